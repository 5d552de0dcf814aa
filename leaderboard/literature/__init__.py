"""Published results beside ours: the audit of claims, and the replication."""
