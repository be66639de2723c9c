"""Many runs, on this machine or a cluster, with nothing lost when one of them dies."""
