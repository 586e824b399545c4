"""When a batch needs a row in the log. The fast engine compiles this same rule."""


def is_row_due(
    evaluations: float, lowest: float, best: float, by_count: float, by_value: float
) -> bool:
    """`evaluations` includes the batch, whose `lowest` is given. The recorder sets the limits."""
    return evaluations >= by_count or (lowest < best and lowest <= by_value)
