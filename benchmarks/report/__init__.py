"""From stored figures to verdicts, tables and the plot."""
