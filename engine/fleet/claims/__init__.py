"""The model of a fleet's claims: size classes, counts, costs, the annual charge, and the caps that follow."""
