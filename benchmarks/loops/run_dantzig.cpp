// Bullet's Dantzig solver. It overwrites its input, so copying that is part of a step, as in Bullet's own btDantzigSolver.
#include <BulletDynamics/MLCPSolvers/btDantzigLCP.h>

#include <vector>

#include "sequence.h"

namespace {
// Without this on the diagonal it fails on redundant contacts.
const double kSoftness = 1e-8;

btDantzigScratchMemory scratch;
std::vector<double> matrix, right, slack, lower, upper;
std::vector<int> normal;
}  // namespace

void prepare(const step *first) {
    right.resize(first->n);
    slack.resize(first->n);
}

void solve_step(const step *s, double *, double *forces) {
    int n = s->n;
    matrix.assign(s->matrix, s->matrix + n * n);
    lower.assign(s->lower, s->lower + n);
    upper.assign(s->upper, s->upper + n);
    normal.assign(s->normal, s->normal + n);
    for (int i = 0; i < n; i++) {
        matrix[i * n + i] += kSoftness;
        right[i] = -s->q[i];
    }
    btSolveDantzigLCP(n, matrix.data(), forces, right.data(), slack.data(), 0, lower.data(), upper.data(), normal.data(), scratch);
}
