"""What lets a lattice follow a solution that falls like distance^(α/2) to a Dirichlet edge."""
