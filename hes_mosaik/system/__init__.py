"""From a scenario to its inputs, from those to a system, and the stepper that runs it."""
