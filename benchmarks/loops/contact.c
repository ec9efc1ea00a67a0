/* contact stack|chain BOXES MU STEPS FILE SEED: writes the contact problems of a small rigid-body simulation, as main.c reads them.
 *
 * A stack has four corner contacts under each box, so its matrix has rank 3 for 4 normal rows. A chain has ball joints, and
 * four corners of each link on the ground. With MU > 0 each normal row is followed by two tangents. Boxes get random pushes,
 * and projected Gauss-Seidel moves them on, so that the sequence depends on none of the solvers that are timed. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_ROWS = 1024, SWEEPS = 400, PUSH_STEPS = 12 };

static const double TIME_STEP = 1.0 / 120, GRAVITY = 9.81;

/* The share of a constraint's error that is undone in one step. */
static const double CORRECTION = 0.2;

typedef struct {
    double x, y, z;
} vector;

/* A unit cube. Body 0 is the ground. */
typedef struct {
    vector centre, axes[3], velocity, spin, push, twist;
    double inverse_mass, inverse_inertia;
} body;

/* A row of the constraints' Jacobian, for its two bodies. */
typedef struct {
    body *bodies[2];
    vector linear[2], angular[2];
    double bias;
} row;

static body bodies[MAX_ROWS];
static row rows[MAX_ROWS];
static double lower[MAX_ROWS], upper[MAX_ROWS], normal[MAX_ROWS], impulse[MAX_ROWS], q[MAX_ROWS], m[MAX_ROWS * MAX_ROWS];
static int n;
static uint64_t seed;

static vector add(vector a, vector b) { return (vector){a.x + b.x, a.y + b.y, a.z + b.z}; }
static vector scale(double s, vector a) { return (vector){s * a.x, s * a.y, s * a.z}; }
static vector subtract(vector a, vector b) { return add(a, scale(-1, b)); }
static double dot(vector a, vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
static vector cross(vector a, vector b) { return (vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x}; }
static vector unit(vector a) { return scale(1 / sqrt(dot(a, a)), a); }

/* Between -1 and 1. */
static double uniform(void) {
    seed = seed * 6364136223846793005ULL + 1442695040888963407ULL;
    return (double)(seed >> 11) / 0x1p52 - 1;
}

static vector random_vector(double x, double y, double z) {
    x *= uniform();
    y *= uniform();
    return (vector){x, y, z * uniform()};
}

static vector point_of(const body *b, double x, double y, double z) {
    return add(b->centre, add(scale(x, b->axes[0]), add(scale(y, b->axes[1]), scale(z, b->axes[2]))));
}

static void add_row(body *a, body *b, vector point, vector along, double bias, double least, double most, int its_normal) {
    vector on_a = cross(subtract(point, a->centre), along), on_b = cross(along, subtract(point, b->centre));
    rows[n] = (row){{a, b}, {along, scale(-1, along)}, {on_a, on_b}, bias};
    lower[n] = least;
    upper[n] = most;
    normal[n++] = its_normal;
}

static double speed(const row *r) {
    double sum = r->bias;
    for (int k = 0; k < 2; k++)
        sum += dot(r->linear[k], r->bodies[k]->velocity) + dot(r->angular[k], r->bodies[k]->spin);
    return sum;
}

static void apply(const row *r, double size) {
    for (int k = 0; k < 2; k++) {
        body *b = r->bodies[k];
        b->velocity = add(b->velocity, scale(size * b->inverse_mass, r->linear[k]));
        b->spin = add(b->spin, scale(size * b->inverse_inertia, r->angular[k]));
    }
}

static double response(const row *r, const row *s) {
    double sum = 0;
    for (int k = 0; k < 2; k++) {
        const body *b = r->bodies[k];
        for (int l = 0; l < 2; l++) {
            if (b == s->bodies[l])
                sum += b->inverse_mass * dot(r->linear[k], s->linear[l]) + b->inverse_inertia * dot(r->angular[k], s->angular[l]);
        }
    }
    return sum;
}

static void place_bodies(int boxes, int is_chain) {
    for (int b = 0; b <= boxes; b++) {
        double inverse_mass = b ? pow(3, uniform()) : 0;
        vector centre = add((vector){0, 0, b * 1.002 - 0.5}, random_vector(0.02, 0.02, 0));
        if (is_chain && b)
            centre = add((vector){1.2 * b, 0, 0.55}, random_vector(0, 0.1, 0.05));
        bodies[b] = (body){centre, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, .inverse_mass = inverse_mass, .inverse_inertia = 6 * inverse_mass};
    }
}

static void add_joint(body *b, body *before) {
    vector point = point_of(b, -0.6, 0, 0), error = subtract(point, point_of(before, 0.6, 0, 0));
    for (int k = 0; k < 3; k++)
        add_row(b, before, point, bodies->axes[k], CORRECTION / TIME_STEP * dot(error, bodies->axes[k]), -INFINITY, INFINITY, -1);
}

static void add_contacts(body *b, body *under, double mu) {
    for (int c = 0; c < 4; c++) {
        vector corner = point_of(b, c & 1 ? 0.5 : -0.5, c & 2 ? 0.5 : -0.5, -0.5);
        double gap = dot(subtract(corner, under->centre), under->axes[2]) - 0.5;
        int its_normal = n;
        add_row(b, under, corner, under->axes[2], (gap < 0 ? CORRECTION : 1) * gap / TIME_STEP, 0, INFINITY, -1);
        for (int k = 0; mu > 0 && k < 2; k++)
            add_row(b, under, corner, under->axes[k], 0, -mu, mu, its_normal);
    }
}

/* One box in four is pushed, for a tenth of a second at a time. A stack without friction is not pushed sideways. */
static void accelerate(body *b, int step, double mu, int is_chain) {
    if (step % PUSH_STEPS == 0) {
        double size = uniform() > 0.5 ? GRAVITY : 0, sideways = mu > 0 || is_chain ? 0.7 : 0;
        b->push = scale(size, random_vector(sideways, sideways, 1.5));
        b->twist = scale((mu > 0 ? 2 : 4) * size, random_vector(1, 1, 0.2 * sideways));
    }
    b->velocity = add(b->velocity, scale(TIME_STEP, add(b->push, (vector){0, 0, -GRAVITY})));
    b->spin = add(b->spin, scale(TIME_STEP, b->twist));
}

static void relax_impulses(void) {
    for (int i = 0; i < n; i++)
        apply(rows + i, impulse[i]);
    for (int k = 0; k < SWEEPS * n; k++) {
        int i = k % n;
        double limit = normal[i] < 0 ? 1 : impulse[(int)normal[i]];
        double next = fmin(fmax(impulse[i] - speed(rows + i) / m[i * n + i], lower[i] * limit), upper[i] * limit);
        apply(rows + i, next - impulse[i]);
        impulse[i] = next;
    }
}

static void move(body *b) {
    vector *axes = b->axes;
    b->centre = add(b->centre, scale(TIME_STEP, b->velocity));
    axes[2] = unit(add(axes[2], scale(TIME_STEP, cross(b->spin, axes[2]))));
    axes[1] = unit(cross(axes[2], add(axes[0], scale(TIME_STEP, cross(b->spin, axes[0])))));
    axes[0] = cross(axes[1], axes[2]);
}

static void write_step(FILE *file, int step, int steps) {
    for (int i = 0; i < n; i++) {
        q[i] = speed(rows + i);
        for (int j = 0; j <= i; j++)
            m[i * n + j] = m[j * n + i] = response(rows + i, rows + j);
    }
    if (step == 0) {
        fwrite((double[]){n, steps, 0}, sizeof(double), 3, file);
        fwrite(lower, sizeof(double), n, file);
        fwrite(upper, sizeof(double), n, file);
        fwrite(normal, sizeof(double), n, file);
    }
    fwrite(m, sizeof(double), n * n, file);
    fwrite(q, sizeof(double), n, file);
}

int main(int argc, char **argv) {
    if (argc != 7)
        return 2;
    int is_chain = strcmp(argv[1], "chain") == 0, boxes = atoi(argv[2]), steps = atoi(argv[4]);
    double mu = atof(argv[3]);
    FILE *file = fopen(argv[5], "wb");
    if (!file || boxes < 1 || boxes * ((mu > 0 ? 12 : 4) + 3 * is_chain) > MAX_ROWS)
        return 2;
    seed = (uint64_t)atoi(argv[6]);
    place_bodies(boxes, is_chain);
    for (int step = 0; step < steps; step++) {
        n = 0;
        for (int b = 2; is_chain && b <= boxes; b++)
            add_joint(bodies + b, bodies + b - 1);
        for (int b = 1; b <= boxes; b++) {
            accelerate(bodies + b, step, mu, is_chain);
            add_contacts(bodies + b, is_chain ? bodies : bodies + b - 1, mu);
        }
        write_step(file, step, steps);
        relax_impulses();
        for (int b = 1; b <= boxes; b++)
            move(bodies + b);
    }
    return fclose(file);
}
