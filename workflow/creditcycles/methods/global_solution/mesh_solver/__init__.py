"""The global solution of a small model, by time iteration on its expectations.

**The problem.** In each period the unknowns x solve

    f(x, e, z, s) = 0,    where    e = E[ g(x', z', s') | z ].

Here z is the state of a Markov chain of shocks, s are the endogenous states that were carried in, and s' are those of
today's unknowns that are handed on. The components of g are called terms. Their mean e is a function of (z, s') alone,
and that function is what we solve for. It is tabulated on a mesh of s', once for each z. Given the table, today's
equations can be solved at any state, so a constraint's kink is found exactly and is never interpolated.

A file may name a **stand-in**: a variable of today, such as net worth, that is a state in place of a lag, such as debt.
Its next value depends on z', so the table then holds g itself for each z', and `period` takes the mean.

**The algorithm.** `search.solve` takes a `Problem` through these steps, and is the place to start reading.

1. `first_guess` offers several starts, such as the first-order rule. The next is tried when one fails.
2. `box` finds where the economy lives. It solves on a coarse mesh, simulates, and moves the mesh to the simulated
   states, until the simulation stays inside.
3. `refinement` then solves on ever finer meshes, until the moments and the binding frequencies stop moving
   (`settling`). Where the chain stands for continuous shocks, it first does the same with ever finer chains, and
   `kink_placement` locates each constraint's kink between their states.

Each solve on a mesh is `time_iteration`. A sweep solves every node under the present table (`period`, by Newton's
method), evaluates the terms there, and takes their mean over the chain, which is the next table. Anderson's method
accelerates the sweeps. `placement` decides where the nodes go, within the states' `domain`. `budget` ends a search
that goes on for too long, and `smaller_shocks` finds how far a refused model gets.

**The result** is a `MeshPolicy`: an `Economy`, a mesh and its table. From it follow the `ergodic` distribution and its
moments, the `responses` to shocks, and the Euler errors in `accuracy`.
"""
