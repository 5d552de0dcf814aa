"""The fast evaluator: compiled hydraulics for search."""
