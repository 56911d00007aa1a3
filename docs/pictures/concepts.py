"""Draws the pictures of concepts.md, into the working directory."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Circle, Rectangle

import kqbx


def draw_jumps() -> None:
    x = np.linspace(-3, 3, 600)
    points = np.column_stack([x, 0 * x, 0 * x])
    ax = plt.figure(figsize=(6.5, 2.6), layout="constrained").add_subplot()
    ax.axvspan(-1, 1, color="0.9", label="the solid")
    ax.plot(x, kqbx.evaluate("sphere:0", "S", 1, tol=1e-3)(points), label="S 1")
    double = kqbx.evaluate("sphere:0", "D", 1, tol=1e-3)
    ax.plot(x, np.ma.array(double(points), mask=abs(abs(x) - 1) < 0.01), label="D 1")
    ax.plot([-1, 1], double([[-1, 0, 0], [1, 0, 0]]), "o", color="C1", label="its mean")
    ax.set(xlabel="x", xlim=(-3, 3))
    ax.legend(loc="lower right", frameon=False)
    plt.savefig("jumps.png")


def draw_balls() -> None:
    ax = plt.figure(figsize=(6.5, 2.3), layout="constrained").add_subplot(aspect="equal")
    t = np.linspace(-4, 4, 200)
    ax.fill_between(t, -1, 0.4 * np.cos(0.7 * t), color="0.9")
    ax.plot(t, 0.4 * np.cos(0.7 * t), "k")
    ax.plot(t[2::4], 0.4 * np.cos(0.7 * t[2::4]), "k.", markersize=4)
    for place in (-3, -1.5, 0, 1.5, 3):
        node = np.array([place, 0.4 * np.cos(0.7 * place)])
        normal = np.array([0.28 * np.sin(0.7 * place), 1])
        centre = node + 0.6 * normal / np.linalg.norm(normal)
        ax.add_patch(
            Circle((centre[0], centre[1]), 0.6, color="C0", alpha=0.4 if place == 0 else 0.12)
        )
        ax.plot(*centre, "+", color="C0")
        ax.plot(*node, "o", color="C1")
    for x, y, words in ((0, 1.15, "centre c"), (0, 0.05, "node x"), (2.3, -0.6, "sources y")):
        ax.text(x, y, words, ha="center")
    ax.text(-3.8, -0.85, "the solid")
    ax.set_axis_off()
    plt.savefig("qbx.png")


def draw_confinement() -> None:
    ax = plt.figure(figsize=(6.5, 3.1), layout="constrained").add_subplot(aspect="equal")
    ax.add_patch(Rectangle((-1, -1), 4, 4, fill=False, color="0.5"))
    ax.add_patch(Rectangle((-1, -1), 2, 2, facecolor="0.9", edgecolor="k"))
    ax.add_patch(Circle((0, 0), np.sqrt(3) * 1.3, fill=False, linestyle="--"))
    for centre, radius, colour in (((-0.7, -0.6), 0.8, "C0"), ((0.85, 0.85), 1.8, "C3")):
        ax.add_patch(Circle(centre, radius, color=colour, alpha=0.25))
        ax.plot(*centre, "+", color=colour)
    for tip, place, words in (
        ((-1.2, -0.8), (-6.4, -1.6), "this ball goes\ninto the box"),
        ((-1.75, 1.4), (-6.4, 1.9), "the box's\nconfinement region"),
        ((2.45, 1.4), (3.6, 1.6), "this one is suspended\nin the parent"),
        ((3, -0.5), (3.6, -1.2), "the parent"),
    ):
        ax.annotate(words, tip, place, arrowprops={"arrowstyle": "-", "color": "0.4"})
    ax.set(xlim=(-6.5, 7.2), ylim=(-2.4, 3.1))
    ax.set_axis_off()
    plt.savefig("confinement.png")


if __name__ == "__main__":
    draw_jumps()
    draw_balls()
    draw_confinement()
