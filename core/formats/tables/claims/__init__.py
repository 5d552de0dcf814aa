"""From tables to the designs and costs that they claim, guided by the instance."""
