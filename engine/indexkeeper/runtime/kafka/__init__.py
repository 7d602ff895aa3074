"""The loop on Kafka: feeding it, ordering its input, and running its shards."""
