"""Apache Kafka as the rest of the package sees it: settings, topics, readers and writers."""
