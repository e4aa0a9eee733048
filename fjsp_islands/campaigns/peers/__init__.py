"""Other solvers, which a campaign runs beside ours."""
