"""Many runs: designs, the runner, statistics and the report."""
