"""The weak form of equilibrium at finite strain, and its tangent."""

import basix.ufl
import numpy as np
import ufl
from ufl import cofac, det, dev, grad, inner, inv, ln
from ufl.core.expr import Expr

from porecal.material.parameters import Material
from porecal.simulation.dolfinx.bindings import fem
from porecal.simulation.dolfinx.compiling import jit_options
from porecal.simulation.dolfinx.metal import Metal

SYMMETRIC_INDEX = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
"""Where each entry of a symmetric tensor lies among its six."""
HOURGLASS_MODES = 12

_CENTRE = np.full((1, 3), 0.5)


class Forms:
    """The compiled forms, and the functions at the quadrature point whose values they read.

    1. F = I + ∇u. Its isochoric part F̄ and the stored Cp⁻¹ give the trial b̄ = F̄ Cp⁻¹ F̄ᵀ.
    2. The trial strain is e = (b̄ − I)(b̄ + I)⁻¹ = tanh(ln V̄): the logarithmic strain to second
       order, with an exact inverse and no eigenvectors. The trial deviator is 2G dev e.
    3. Plastic flow leaves a share θ of it, which depends on the trial von Mises stress q. That
       root is found outside, and enters as its tangent line in q², so UFL's derivative is exact.
    4. The pressure is K ln J, and damage scales the whole stress. The deviator acts on the volume
       of the step's start, which keeps the tangent symmetric.
    5. The hourglass springs of `hourglass.py` resist what the one point does not see.
    """

    def __init__(self, domain: Metal, material: Material) -> None:
        mesh = domain.mesh

        def at_centre(*shape: int) -> fem.Function:
            element = basix.ufl.quadrature_element("hexahedron", shape, degree=1)
            return fem.Function(fem.functionspace(mesh, element))

        self.displacement = u = fem.Function(domain.space)
        self.plastic_metric = at_centre(6)
        """Cp⁻¹"""
        self.return_line = at_centre(2)
        """θ at q = 0, and dθ/d(q²)"""
        self.hourglass_preload = at_centre(HOURGLASS_MODES)
        """The springs' trial forces at u = 0"""
        self.weights = at_centre(5)
        self.damping = fem.Constant(mesh, 0.0)
        """In the tangent alone: a stiffness for dead elements and for slipping springs"""
        alive, intact, volume, spring, cap = (self.weights[index] for index in range(5))
        G = fem.Constant(mesh, material.shear_modulus)
        K = fem.Constant(mesh, material.bulk_modulus)
        identity = ufl.Identity(3)

        # A dead element stops deforming: its free corners would soon turn it inside out.
        F = identity + alive * grad(u)
        J = det(F)
        F_bar = J ** (-1 / 3) * F
        b_trial = F_bar * _symmetric(self.plastic_metric) * F_bar.T
        e_trial = identity - 2 * inv(_symmetric(_six(b_trial)) + identity)
        s_trial = 2 * G * dev(e_trial)
        theta = self.return_line[0] + self.return_line[1] * 1.5 * inner(s_trial, s_trial)
        piola = intact * (volume * theta * s_trial * inv(F).T + K * ln(J) * cofac(F))

        pulls = self.hourglass_preload + spring * _hourglass(u)
        springs = ufl.as_vector([ufl.max_value(-cap, ufl.min_value(pull, cap)) for pull in pulls])

        v, du = ufl.TestFunction(domain.space), ufl.TrialFunction(domain.space)
        dx = ufl.dx(mesh, degree=1)
        residual = (inner(piola, grad(v)) + inner(springs, _hourglass(v))) * dx
        slack = (1 - alive) * inner(grad(du), grad(v)) + inner(_hourglass(du), _hourglass(v))
        tangent = ufl.derivative(residual, u, du) + self.damping * slack * dx

        b = 2 * inv(identity - theta * e_trial) - identity
        plastic_metric = det(b) ** (-1 / 3) * inv(F_bar) * b * inv(F_bar).T
        outcome = ufl.as_vector([J, *_six(plastic_metric), *_hourglass(u), *springs])

        with jit_options(domain.comm) as options:
            self.residual, self.tangent = fem.form([residual, tangent], jit_options=options)
            self.trial_deviator = fem.Expression(_six(s_trial), _CENTRE, jit_options=options)
            self.outcome = fem.Expression(outcome, _CENTRE, jit_options=options)
            """J, the next Cp⁻¹, the hourglass modes and their forces"""


def _hourglass(u: Expr) -> Expr:
    """A unit cube's ±1 sums of corner values are the mixed derivatives at its centre."""
    modes = 2 * u.dx(1).dx(2), 2 * u.dx(0).dx(2), 2 * u.dx(0).dx(1), u.dx(0).dx(1).dx(2)
    return ufl.as_vector([mode[axis] for mode in modes for axis in range(3)])


def _symmetric(six: Expr) -> Expr:
    return ufl.as_matrix([[six[index] for index in row] for row in SYMMETRIC_INDEX.tolist()])


def _six(t: Expr) -> Expr:
    return ufl.as_vector([t[0, 0], t[1, 1], t[2, 2], t[1, 2], t[0, 2], t[0, 1]])
