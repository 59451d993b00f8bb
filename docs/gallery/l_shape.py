"""The mean time that a particle with long jumps takes to leave an L-shaped room."""

import fracbc

room = fracbc.Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])
problem = fracbc.Problem(1.2, room, source=1.0, operator="laplacian")
exit_time = fracbc.steady_state(problem, size=81)
print(exit_time.at(0.5, 0.5))
exit_time.plot().figure.savefig("l_shape.png")
