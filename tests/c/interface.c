/* Tests treeipm.h as a C caller meets it: bad input, threads, cancellation, stale solvers and commands. */
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "treeipm.h"

#define CHECK(condition) ((condition) ? (void)0 : (printf("line %d: %s\n", __LINE__, #condition), exit(1)))

enum { THREADS = 4, ROUNDS = 50 };

/* Minimise x^2 - 4x subject to x <= b. */
typedef struct {
    int32_t start[2], index[1];
    double p[1], a[1], q[1], b[1];
    treeipm_problem problem;
} sample;

static treeipm_problem *make(sample *s, double bound)
{
    *s = (sample){.start = {0, 1}, .p = {2}, .a = {1}, .q = {-4}, .b = {bound}};
    s->problem = (treeipm_problem){
        .P = {1, 1, s->start, s->index, s->p},
        .q = s->q,
        .A = {1, 1, s->start, s->index, s->a},
        .b = s->b,
        .cones = {.nonnegative = 1},
    };
    return &s->problem;
}

static int refuses(const treeipm_problem *problem, const treeipm_settings *settings, const char *cause)
{
    treeipm_solver *solver = treeipm_create();
    treeipm_result result = {0};
    int code = treeipm_solve(solver, problem, settings, &result);
    int named = strstr(treeipm_message(solver), cause) != NULL;
    if (!named) puts(treeipm_message(solver));
    return treeipm_free(solver) == TREEIPM_OK && code == TREEIPM_BAD_INPUT && named;
}

static void bad_input(void)
{
    sample s;
    CHECK(refuses(NULL, NULL, "NULL"));
    CHECK(refuses(make(&s, NAN), NULL, "Entry 0 of b"));
    CHECK(refuses(make(&s, 1), &(treeipm_settings){.tolerance = -1}, "tolerance"));
    CHECK(refuses(make(&s, 1), &(treeipm_settings){.method = 99}, "method"));
    make(&s, 1)->q = NULL;
    CHECK(refuses(&s.problem, NULL, "q is NULL"));
    make(&s, 1)->A.columns = -1;
    CHECK(refuses(&s.problem, NULL, "1 by -1"));
    make(&s, 1)->cones.zero = 2;
    CHECK(refuses(&s.problem, NULL, "3 rows"));
    make(&s, 1), s.index[0] = 7;
    CHECK(refuses(&s.problem, NULL, "row index 7"));
    make(&s, 1), s.start[1] = -5;
    CHECK(refuses(&s.problem, NULL, "must rise"));
    make(&s, 1), s.a[0] = INFINITY;
    CHECK(refuses(&s.problem, NULL, "not finite"));
    make(&s, 1), s.p[0] = -2;
    CHECK(refuses(&s.problem, NULL, "not convex"));
}

static void *solve_many(void *unused)
{
    treeipm_solver *solver = treeipm_create();
    for (int round = 0; round < ROUNDS; round++) {
        sample s;
        double x, y, bound = 1.0 / (1 + round);
        treeipm_result result = {.x = &x, .y = &y};
        CHECK(treeipm_solve(solver, make(&s, bound), NULL, &result) == TREEIPM_OK);
        CHECK(result.status == TREEIPM_OPTIMAL && result.reused_plan == (round > 0));
        CHECK(fabs(x - bound) < 1e-7 && fabs(y - (4 - 2 * bound)) < 1e-6);
    }
    CHECK(treeipm_free(solver) == TREEIPM_OK);
    return unused;
}

static void threads(void)
{
    pthread_t all[THREADS];
    for (int k = 0; k < THREADS; k++) CHECK(pthread_create(&all[k], NULL, solve_many, NULL) == 0);
    for (int k = 0; k < THREADS; k++) pthread_join(all[k], NULL);
}

static int32_t meddle(const treeipm_progress *report, void *solver)
{
    sample s;
    CHECK(treeipm_solve(solver, make(&s, 1), NULL, &(treeipm_result){0}) == TREEIPM_BUSY);
    CHECK(treeipm_free(solver) == TREEIPM_BUSY);
    if (report->iteration == 2) CHECK(treeipm_cancel(solver) == TREEIPM_OK);
    return 0;
}

static void cancellation(void)
{
    sample s;
    treeipm_solver *solver = treeipm_create();
    treeipm_settings settings = {.progress = meddle, .context = solver};
    treeipm_result result = {0};
    CHECK(treeipm_solve(solver, make(&s, 1), &settings, &result) == TREEIPM_OK);
    CHECK(result.status == TREEIPM_CANCELLED && result.iterations == 2);
    CHECK(treeipm_solve(solver, make(&s, INFINITY), NULL, &result) == TREEIPM_OK);
    CHECK(result.status == TREEIPM_OPTIMAL && fabs(result.objective + 4) < 1e-7);
    CHECK(treeipm_solve(solver, make(&s, 1), &(treeipm_settings){.memory_limit = 1}, &result) == TREEIPM_OUT_OF_MEMORY);
    CHECK(treeipm_free(solver) == TREEIPM_OK);
    CHECK(treeipm_free(solver) == TREEIPM_BAD_SOLVER);
    CHECK(treeipm_solve(solver, make(&s, 1), NULL, &result) == TREEIPM_BAD_SOLVER);
}

static void precision(void)
{
    sample s;
    treeipm_solver *solver = treeipm_create();
    treeipm_result result = {0};
    CHECK(treeipm_set_precision(solver, 3) == TREEIPM_BAD_INPUT);
    CHECK(treeipm_set_precision(solver, TREEIPM_PRECISION_EXTENDED) == TREEIPM_OK);
    CHECK(treeipm_solve(solver, make(&s, 1), NULL, &result) == TREEIPM_BAD_INPUT);
    CHECK(strstr(treeipm_message(solver), "quadratic") != NULL);
    make(&s, 1)->P = (treeipm_matrix){0};
    CHECK(treeipm_solve(solver, &s.problem, &(treeipm_settings){.tolerance = 1e-14}, &result) == TREEIPM_OK);
    CHECK(result.status == TREEIPM_OPTIMAL && fabs(result.objective + 4) < 1e-13);
    CHECK(treeipm_free(solver) == TREEIPM_OK);
}

/* Maximise e'Xe - 2 X[1][0] with a unit diagonal: X = ee', and the optimum is 7. */
static void factor(void)
{
    int32_t matrix[] = {0, 1, 2, 3}, row[] = {1, 0, 1, 2}, column[] = {0, 0, 1, 2}, of_cost = 0, rank = 0;
    double entries[] = {-1, 1, 1, 1}, ones[] = {1, 1, 1}, y[3], values[3 * 3];
    treeipm_sdp sdp = {
        .order = 3,
        .maximize = 1,
        .rows = 3,
        .b = ones,
        .entries = {4, matrix, row, column, entries, NULL},
        .outer_products = {1, &of_cost, ones, ones, NULL},
    };
    treeipm_solver *solver = treeipm_create();
    treeipm_result result = {.y = y};
    CHECK(treeipm_factor(solver, &rank, NULL) == TREEIPM_BAD_INPUT);
    CHECK(treeipm_solve_sdp(solver, &sdp, &(treeipm_settings){.method = TREEIPM_LOW_RANK}, &result) == TREEIPM_OK);
    CHECK(result.status == TREEIPM_OPTIMAL && result.method == TREEIPM_LOW_RANK && fabs(y[0] + y[1] + y[2] - 7) < 1e-6);
    CHECK(treeipm_factor(solver, &rank, NULL) == TREEIPM_OK && rank >= 1 && rank <= 3);
    CHECK(treeipm_factor(solver, &rank, values) == TREEIPM_OK && fabs(values[0] * values[2] - 1) < 1e-3);
    row[0] = 3;
    CHECK(treeipm_solve_sdp(solver, &sdp, NULL, &result) == TREEIPM_BAD_INPUT);
    CHECK(treeipm_factor(solver, &rank, NULL) == TREEIPM_BAD_INPUT);
    CHECK(treeipm_free(solver) == TREEIPM_OK);
}

/* Without P the sample's optimum is -4. */
static void proofs(void)
{
    sample s;
    double x[2], y[2];
    treeipm_proof proof;
    treeipm_solver *solver = treeipm_create();
    treeipm_result result = {.x = x, .y = y};
    CHECK(treeipm_set_proving(solver, &(treeipm_limits){.primal = -1}) == TREEIPM_BAD_INPUT);
    CHECK(treeipm_set_proving(solver, &(treeipm_limits){0}) == TREEIPM_OK);
    CHECK(treeipm_solve(solver, make(&s, 1), NULL, &result) == TREEIPM_BAD_INPUT);
    CHECK(strstr(treeipm_message(solver), "quadratic") != NULL);
    CHECK(treeipm_proved(solver, &proof) == TREEIPM_BAD_INPUT);
    make(&s, 1)->P = (treeipm_matrix){0};
    CHECK(treeipm_solve(solver, &s.problem, NULL, &result) == TREEIPM_OK);
    CHECK(treeipm_proved(solver, &proof) == TREEIPM_OK && !proof.infeasible && !proof.lower_rests_on_limit);
    CHECK(proof.lower <= -4 && -4 <= proof.upper && proof.upper - proof.lower < 1e-6);

    CHECK(treeipm_set_proving(solver, NULL) == TREEIPM_OK);
    x[0] -= 0.5;
    CHECK(treeipm_verify(solver, &s.problem, NULL, &result) == TREEIPM_OK && result.errors[4] > 0.1);
    CHECK(treeipm_proved(solver, &proof) == TREEIPM_OK && proof.lower <= -4 && fabs(proof.upper + 2) < 1e-6);
    CHECK(treeipm_verify(solver, &s.problem, NULL, &(treeipm_result){0}) == TREEIPM_BAD_INPUT);
    CHECK(treeipm_solve(solver, &s.problem, NULL, &result) == TREEIPM_OK);
    CHECK(treeipm_proved(solver, &proof) == TREEIPM_BAD_INPUT);
    CHECK(treeipm_free(solver) == TREEIPM_OK);
}

/* Maximise 2x subject to x = 3 and x >= 0, in SDPA's format. */
static void commands(void)
{
    const char problem[] = "1\n1\n1\n3\n0 1 1 1 2\n1 1 1 1 1\n";
    const char *arguments[] = {"solve", "<problem>", "<solution>", "--json", "--tol=2"};
    treeipm_file files[] = {{"<problem>", problem, sizeof problem - 1}, {"<solution>", NULL, 0}};
    treeipm_command command = {4, arguments, 2, files};
    treeipm_outcome outcome;
    treeipm_solver *solver = treeipm_create();
    CHECK(treeipm_wait(solver, 0, &outcome) == TREEIPM_BAD_INPUT);
    CHECK(treeipm_start(solver, NULL) == TREEIPM_BAD_INPUT);
    CHECK(treeipm_start(solver, &(treeipm_command){.argument_count = 1}) == TREEIPM_BAD_INPUT);
    CHECK(treeipm_start(solver, &(treeipm_command){0, NULL, 1, &(treeipm_file){"a", "", -1}}) == TREEIPM_BAD_INPUT);

    CHECK(treeipm_start(solver, &command) == TREEIPM_OK && treeipm_start(solver, &command) == TREEIPM_BUSY);
    CHECK(treeipm_wait(solver, NAN, &outcome) == TREEIPM_BAD_INPUT);
    CHECK(treeipm_wait(solver, INFINITY, &outcome) == TREEIPM_OK && outcome.has_ended && outcome.exit_code == 0);
    CHECK(strstr(outcome.output, "\"status\": \"optimal\"") != NULL && strncmp(outcome.progress, "iter", 4) == 0);
    CHECK(outcome.file_count == 2 && outcome.files[0].data == NULL && fabs(atof(outcome.files[1].data) - 2) < 1e-6);
    CHECK(fopen("<solution>", "r") == NULL);

    command.argument_count = 5;
    CHECK(treeipm_start(solver, &command) == TREEIPM_OK && treeipm_wait(solver, INFINITY, &outcome) == TREEIPM_OK);
    CHECK(outcome.exit_code == 200 && strstr(treeipm_message(solver), "--tol") != NULL && !outcome.files[1].data);
    CHECK(treeipm_start(solver, &command) == TREEIPM_OK && treeipm_free(solver) == TREEIPM_OK);
    CHECK(treeipm_wait(solver, 0, &outcome) == TREEIPM_BAD_SOLVER);
}

int main(void)
{
    bad_input();
    threads();
    cancellation();
    precision();
    factor();
    proofs();
    commands();
    puts("The C interface passes.");
    return 0;
}
