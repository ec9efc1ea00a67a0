#include "problem.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static void *read_array(FILE *file, size_t count, size_t size) {
    void *array = malloc(count * size + 1);
    if (!array || fread(array, size, count, file) != count)
        abort();
    return array;
}

int problem_read(problem *p, FILE *file) {
    int32_t header[4];
    if (fread(header, sizeof header, 1, file) != 1)
        return 0;
    *p = (problem){.family = header[0], .n = header[1], .nonzeros = header[2]};
    size_t n = p->n;
    p->lower = read_array(file, n, sizeof(double));
    p->upper = read_array(file, n, sizeof(double));
    p->start = read_array(file, n, sizeof(double));
    p->data = read_array(file, header[3], sizeof(double));
    p->scratch = calloc(p->family == SPARSE ? 1 : 6 * n + 8, sizeof(double));
    if (p->family == SPARSE) {
        p->starts = read_array(file, n + 1, sizeof(int32_t));
        p->columns = read_array(file, p->nonzeros, sizeof(int32_t));
    } else if (problem_has_jacobian(p)) {
        p->transposed = malloc(n * n * sizeof(double));
        for (size_t k = 0; k < n * n; k++)
            p->transposed[k] = p->data[k % n * n + k / n];
    }
    return 1;
}

void problem_free(problem *p) {
    void *arrays[] = {p->lower, p->upper, p->start, p->data, p->transposed, p->scratch, p->starts, p->columns};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++)
        free(arrays[k]);
}

int problem_has_jacobian(const problem *p) { return p->family == LINEAR || p->family == CUBIC || p->family == SPARSE; }

static void multiply(int n, const double *a, const double *x, double *out) {
    if (n > 16) {
        cblas_dgemv(CblasRowMajor, CblasNoTrans, n, n, 1, a, n, x, 1, 0, out, 1);
        return;
    }
    for (int i = 0; i < n; i++) {
        double sum = 0;
        for (int j = 0; j < n; j++)
            sum += a[i * n + j] * x[j];
        out[i] = sum;
    }
}

static void seeded(problem *p, const double *x, double *out) {
    int n = p->n;
    const double *q = p->data + 2 * n * n;
    double *z = p->scratch, *w = z + n;
    for (int i = 0; i < n; i++)
        z[i] = p->family == GAME ? 2 * x[i] - 1 : x[i];
    multiply(n, p->data, z, out);
    multiply(n, p->data + n * n, z, w);
    for (int i = 0; i < n; i++) {
        out[i] = p->family == WAVY      ? x[i] + out[i] + 1.5 * sin(w[i]) + q[i]
                 : p->family == NETWORK ? x[i] - tanh(w[i] + q[i])
                 : p->family == KINKED  ? x[i] + out[i] + fabs(w[i]) - 1 + q[i]
                                        : out[i] + w[i] * z[(i + 1) % n] + q[i];
    }
}

static void kojima(const double *c, const double *x, double *out) {
    out[0] = 3 * x[0] * x[0] + 2 * x[0] * x[1] + 2 * x[1] * x[1] + x[2] + 3 * x[3] - 6;
    out[1] = 2 * x[0] * x[0] + x[0] + x[1] * x[1] + c[0] * x[2] + 2 * x[3] - 2;
    out[2] = 3 * x[0] * x[0] + x[0] * x[1] + 2 * x[1] * x[1] + 2 * x[2] + c[1] * x[3] - c[2];
    out[3] = x[0] * x[0] + 3 * x[1] * x[1] + 2 * x[2] + 3 * x[3] - 3;
}

static void nash(const problem *p, const double *x, double *out) {
    double total = 0;
    for (int i = 0; i < p->n; i++)
        total += x[i];
    double price = pow(5000 / total, 1 / 1.2);
    for (int i = 0; i < p->n; i++)
        out[i] = p->data[i] + pow(10 * x[i], 1 / p->data[p->n + i]) - price + x[i] * price / (1.2 * total);
}

static void watson(int n, const double *x, double *out) {
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += (x[i] - i + 1) * (x[i] - i + 1);
    for (int i = 0; i < n; i++)
        out[i] = 2 * (x[i] - i + 1) * exp(sum);
}

static void economy(problem *p, const double *x, double *out) {
    int goods = p->data[0], traders = p->data[1];
    const double *endowment = p->data + 2, *taste = endowment + traders * goods, *elasticity = taste + traders * goods;
    const double *activity = elasticity + traders;
    double *price = p->scratch;
    price[0] = 1;
    memcpy(price + 1, x, (goods - 1) * sizeof *x);
    memset(out, 0, p->n * sizeof *out);
    for (int h = 0; h < traders; h++, endowment += goods, taste += goods) {
        double income = 0, spending = 0;
        for (int j = 0; j < goods; j++) {
            income += endowment[j] * price[j];
            spending += taste[j] ? taste[j] * pow(price[j], 1 - elasticity[h]) : 0;
        }
        for (int j = 1; j < goods; j++)
            out[j - 1] += endowment[j] - (taste[j] ? taste[j] * pow(price[j], -elasticity[h]) * income / spending : 0);
    }
    for (int k = goods - 1; k < p->n; k++, activity += goods) {
        for (int j = 0; j < goods; j++) {
            out[k] -= activity[j] * price[j];
            if (j > 0)
                out[j - 1] += activity[j] * x[k];
        }
    }
}

static void sparse(const problem *p, const double *x, double *out) {
    const double *q = p->data + p->nonzeros, reaction = q[p->n];
    for (int i = 0; i < p->n; i++) {
        double sum = reaction ? q[i] + reaction * exp(2 * x[i]) : q[i];
        for (int k = p->starts[i]; k < p->starts[i + 1]; k++)
            sum += p->data[k] * x[p->columns[k]];
        out[i] = sum;
    }
}

void problem_values(problem *p, const double *x, double *out) {
    int n = p->n;
    p->evaluations++;
    switch (p->family) {
    case LINEAR:
    case CUBIC:
        multiply(n, p->data, x, out);
        for (int i = 0; i < n; i++)
            out[i] += p->data[n * n + i] + (p->family == CUBIC ? x[i] * x[i] * x[i] : 0);
        break;
    case BILLUPS: out[0] = (x[0] - 1) * (x[0] - 1) - 1.01; break;
    case KOJIMA: kojima(p->data, x, out); break;
    case NASH: nash(p, x, out); break;
    case WATSON: watson(n, x, out); break;
    case ECONOMY: economy(p, x, out); break;
    case SPARSE: sparse(p, x, out); break;
    default: seeded(p, x, out);
    }
}

static void differences(problem *p, const double *x, double *out, int by_columns) {
    int n = p->n;
    double *y = p->scratch + 2 * n + 8, *base = y + n, *moved = base + n;
    memcpy(y, x, n * sizeof *x);
    problem_values(p, x, base);
    for (int j = 0; j < n; j++) {
        double step = 1.5e-8 * fmax(1, fabs(x[j]));
        y[j] = x[j] + step <= p->upper[j] ? x[j] + step : x[j] - step;
        problem_values(p, y, moved);
        for (int i = 0; i < n; i++)
            out[by_columns ? j * n + i : i * n + j] = (moved[i] - base[i]) / (y[j] - x[j]);
        y[j] = x[j];
    }
}

void problem_jacobian(problem *p, const double *x, double *out, int by_columns) {
    size_t n = p->n;
    if (p->family == SPARSE) {
        double reaction = p->data[p->nonzeros + n];
        memcpy(out, p->data, p->nonzeros * sizeof *out);
        for (int i = 0; reaction && i < p->n; i++) {
            for (int k = p->starts[i]; k < p->starts[i + 1]; k++)
                out[k] += p->columns[k] == i ? 2 * reaction * exp(2 * x[i]) : 0;
        }
    } else if (problem_has_jacobian(p)) {
        memcpy(out, by_columns ? p->transposed : p->data, n * n * sizeof *out);
        for (size_t i = 0; p->family == CUBIC && i < n; i++)
            out[i * n + i] += 3 * x[i] * x[i];
    } else {
        differences(p, x, out, by_columns);
    }
}

double problem_residual(const problem *p, const double *x, const double *values) {
    double worst = 0;
    for (int i = 0; i < p->n; i++) {
        if (isnan(x[i] + values[i]))
            return INFINITY;
        double above = x[i] - p->upper[i], below = x[i] - p->lower[i];
        double gap = fabs(values[i] < above ? above : values[i] > below ? below : values[i]);
        worst = gap > worst ? gap : worst;
    }
    return worst;
}
