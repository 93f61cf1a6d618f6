"""The decoder as plain data, between the plan and the back ends that run it."""
