"""Operators, point sums, and the structures of the method."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres
from support import CUBE, POINTS, TRIANGLES, PackageTest, green

import kqbx


class Operators(PackageTest):
    def test_the_sphere_has_its_eigenvalues(self):
        for name, side, value in (
            ("S", "mean", 1 / 3),
            ("D", "mean", -1 / 6),
            ("D", "exterior", 1 / 3),
            ("Sp", "interior", 1 / 3),
            ("Dp", "mean", -2 / 3),
        ):
            op = kqbx.operator("sphere:0", name, side=side, tol=1e-5)
            self.assertIsInstance(op, LinearOperator)
            with self.subTest(name):
                self.assert_close(op @ op.nodes[:, 2], value * op.nodes[:, 2], 1e-5)
        self.assert_close(op.weights.sum(), 4 * np.pi, 1e-5)

    def test_greens_formula_on_facets(self):
        single = kqbx.operator(kqbx.Surface(CUBE, TRIANGLES), "S", tol=1e-4)
        double = kqbx.operator(None, "D", like=single)
        z, slope = single.nodes[:, 2], single.normals[:, 2]
        self.assert_close(single @ slope - double @ z, z / 2, 1e-4)
        inside = kqbx.operator(None, "D", like=single, targets=POINTS / 10)
        self.assert_close(inside @ np.ones(len(z)), -np.ones(4), 1e-4)

    def test_algebra(self):
        S = kqbx.operator("sphere:0", "S", tol=1e-3)
        D = kqbx.operator(None, "D", like=S)
        x = np.cos(S.nodes @ [1, 2, 3])
        s, d = S @ x, D @ x
        combined = kqbx.identity(S) / 2 + D - np.complex64(2j) * S * 3
        self.assertIs(combined.nodes, S.nodes)
        self.assertEqual((S.dtype, combined.dtype), (np.float64, np.complex128))
        self.assert_close(combined @ x, x / 2 + d - 6j * s, 1e-12)
        self.assert_close((-S @ D) @ x, -(S @ d), 1e-12)
        self.assert_close((kqbx.identity(S, x) @ S) @ x, x * s, 1e-12)
        self.assert_close(S @ np.column_stack([x, 1j * x]), np.column_stack([s, 1j * s]), 1e-12)
        joined = kqbx.block([[S, np.ones((len(x), 1))], [S.weights[None], None]])
        self.assert_close(joined @ np.r_[x, 2], np.r_[s + 2, S.weights @ x], 1e-12)

    def test_any_type_order_or_stride(self):
        S = kqbx.operator("sphere:0", "S", tol=1e-2)
        x = np.arange(S.shape[1]) % 5
        record = np.zeros(len(x), [("tag", "i1"), ("x", "c16")])
        record["x"] = x
        frozen = x.astype(complex)
        frozen.flags.writeable = False
        forms = [x.astype(t) for t in ("i1", "u8", "f2", "f4", ">f8", "g", "c8", "O")]
        for form in [
            *forms,
            np.repeat(x, 3)[::3],
            x[::-1].copy()[::-1],
            record["x"],
            frozen,
            list(x),
        ]:
            self.assert_close(S @ form, S @ x.astype(float), 1e-14)

    def test_a_density_that_is_not_finite_is_refused(self):
        for surface in ("sphere:0", kqbx.Surface(CUBE, TRIANGLES)):
            for name in ("S", "Dp"):
                op = kqbx.operator(surface, name, tol=1e-2)
                x = op.nodes[:, 2].copy()
                before = op @ x
                for bad in (np.nan, np.inf, complex(0, np.nan)):
                    spoilt = np.where(np.arange(len(x)) == 3, bad, x)
                    with self.subTest(name=name, bad=bad):
                        self.assertRaisesRegex(kqbx.InputError, "finite", op.dot, spoilt)
                self.assert_close(op @ x, before, 1e-14)

    def test_operators_on_other_nodes_are_refused(self):
        first, second = (kqbx.operator(f"sphere:0@{x},0,0", "S", tol=1e-2) for x in (0, 1))
        self.assertEqual(first.shape, second.shape)
        for join in (lambda: first + second, lambda: first @ second):
            self.assertRaisesRegex(kqbx.InputError, "their points differ", join)
        self.assertRaisesRegex(kqbx.InputError, "one row", kqbx.block, [[first, second]])
        self.assertRaisesRegex(kqbx.InputError, "has 3 values", first.dot, np.ones(3))

    def test_two_kernels_in_one_system(self):
        """Müller's equations, for the jumps between two known fields."""
        names, inner, outer = ("S", "D", "Sp", "Dp"), np.array([3, 0, 1]), np.array([0.1, 0.2, 0])
        first = kqbx.operator("sphere:0", "S", kernel="helmholtz:k=2", tol=1e-4)
        a, b = (
            {n: kqbx.operator(None, n, kernel=f"helmholtz:k={k}", like=first) for n in names}
            for k in (1, 2)
        )
        one, x, n = kqbx.identity(first), first.nodes, first.normals
        system = kqbx.block(
            [[one + a["D"] - b["D"], b["S"] - a["S"]], [a["Dp"] - b["Dp"], one + b["Sp"] - a["Sp"]]]
        )

        def jump(points):
            return green(points, outer, 1) - green(points, inner, 2)

        slope = (jump(x + 1e-5 * n) - jump(x - 1e-5 * n)) / 2e-5
        densities, failure = gmres(system, np.r_[jump(x), slope], rtol=1e-6, restart=100, maxiter=1)
        self.assertEqual(failure, 0)
        S, D = (
            kqbx.operator(None, name, kernel="helmholtz:k=1", like=first, targets=POINTS)
            for name in "SD"
        )
        self.assert_close(kqbx.block([[D, -S]]) @ densities, green(POINTS, outer, 1), 1e-3)


class PointSums(PackageTest):
    def setUp(self):
        super().setUp()
        self.random = np.random.default_rng(1)
        self.sources = self.random.normal(size=(3000, 3))

    def test_charges_against_all_pairs(self):
        charges = self.random.normal(size=3000) + 1j * self.random.normal(size=3000)
        for kernel, k in (("laplace", 0), ("helmholtz:k=2", 2)):
            exact = green(POINTS[:, None], self.sources, k) @ charges
            for sources in (self.sources, np.asfortranarray(self.sources)):
                found = kqbx.point_sum(sources, charges, targets=POINTS, kernel=kernel, tol=1e-8)
                self.assert_close(found, exact, 1e-7)
        own = kqbx.point_sum(self.sources, charges.real, tol=1e-8)
        self.assertEqual(own.dtype, np.float64)
        self.assert_close(own[0], green(self.sources[1:], self.sources[0]) @ charges.real[1:], 1e-6)

    def test_dipoles_gradients_and_components(self):
        r = POINTS[:, None] - self.sources
        length = np.linalg.norm(r, axis=-1, keepdims=True)
        kernel, strengths = r / (4 * np.pi * length**3), self.random.normal(size=3000)
        axes = self.random.normal(size=(3000, 3))
        found = kqbx.point_sum(self.sources, dipoles=strengths, directions=axes, targets=POINTS)
        self.assert_close(found, np.einsum("tsi,si,s", kernel, axes, strengths), 1e-5)
        found = kqbx.point_sum(self.sources, strengths, targets=POINTS, gradient=True)
        self.assert_close(found[:, 1:], -np.einsum("tsi,s->ti", kernel, strengths), 1e-5)
        stokeslets = axes / length + r * (r * axes).sum(-1, keepdims=True) / length**3
        found = kqbx.point_sum(self.sources, axes, targets=POINTS, kernel="stokes")
        self.assert_close(found, stokeslets.sum(1) / (8 * np.pi), 1e-5)


class Structures(PackageTest):
    def test_the_papers_urchin_has_its_counts(self):
        found = kqbx.refine("urchin:2", preset="paper")
        self.assertEqual(len(found.sources), 295 * len(found.patches))
        self.assertEqual(len(found.centres), 2 * len(found.nodes))
        self.assert_close(found.source_weights.sum(), found.weights.sum(), 1e-6)
        self.assertEqual(found.tree.sources[0].tolist(), [0, len(found.sources)])

    def test_each_source_reaches_a_target_once(self):
        points = np.random.default_rng(2).normal(size=(4000, 3)) ** 3
        tree = kqbx.tree(points, targets=points[:50], nmax=20)
        sizes = tree.sources[:, 1] - tree.sources[:, 0]
        is_leaf = tree.children[:, 0] == tree.children[:, 1]
        boxes = np.flatnonzero(is_leaf & (tree.targets[:, 1] > tree.targets[:, 0]))
        self.assertGreater(len(boxes), 20)
        for box in boxes:
            own = points[tree.source_order[slice(*tree.sources[box])]]
            self.assertLessEqual(abs(own - tree.box_centres[box]).max(), tree.box_radii[box])
            total = sum(
                sizes[tree.lists[n][box]].sum() for n in ("1", "3 close", "3 far", "4 close")
            )
            while box >= 0:
                total += sum(sizes[tree.lists[n][box]].sum() for n in ("2", "4 far"))
                box = tree.parents[box]
            self.assertEqual(total, len(points))
