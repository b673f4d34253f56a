"""The element that both engines use: a hexahedron with one point, and its hourglass control.

One point cannot lock in plastic flow, but leaves four modes of each displacement component free.
Each is resisted by a spring that slips at a capped force. For a unit cube, with modes as ±1 sums
of the corner values:
"""

HOURGLASS_STIFFNESS = 0.02
"""Over the shear modulus."""
HOURGLASS_CAP = 0.06
"""Over the flow stress."""
