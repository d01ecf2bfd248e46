"""A NATS JetStream stream as a kind of source. It needs the extra `relmon[nats]`."""
