"""The numerical work behind `premiums` and `measures`."""
