"""The journal, snapshots and announcements of a shard, kept in Kafka."""
