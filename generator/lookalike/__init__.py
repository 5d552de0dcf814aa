"""The stages that differ for `--like`: streets, hills and demands that have given statistics."""
