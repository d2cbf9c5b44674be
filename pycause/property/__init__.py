"""Whether a run on concrete values violates the property."""
