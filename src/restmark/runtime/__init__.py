"""How a rule's work gets done."""
