/* TreeIpm's C interface.
 *
 *     minimise  1/2 x'Px + q'x   subject to  Ax + s = b,  s in a product of cones.
 *
 * The dual is Px + A'y + q = 0, with y in the dual cones. Start each struct from zeros, which are its defaults.
 * The library keeps none of your pointers after a call, prints nothing, and never exits. It can't be unloaded,
 * nor called in a process that was forked after its first use.
 * Any number of threads may solve at once, each with a solver of its own. */
#ifndef TREEIPM_H
#define TREEIPM_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What a call returns. Apart from the last two, treeipm_message then names the cause. */
enum {
    TREEIPM_OK = 0,
    TREEIPM_BAD_INPUT = 1,     /* dimensions, indices, NaNs, settings, or a P that is not convex */
    TREEIPM_OUT_OF_MEMORY = 2,
    TREEIPM_INTERNAL_ERROR = 3,
    TREEIPM_BAD_SOLVER = 4,    /* not from treeipm_create, or already freed */
    TREEIPM_BUSY = 5           /* that solver is in another call */
};

/* How a solve ended. The first four are checked on your own data. */
enum {
    TREEIPM_OPTIMAL = 0,
    TREEIPM_PRIMAL_INFEASIBLE = 1, /* y is the proof: A'y = 0 and b'y = -1 */
    TREEIPM_DUAL_INFEASIBLE = 2,   /* x and s are: Px = 0, Ax + s = 0 and q'x = -1 */
    TREEIPM_NEAR_OPTIMAL = 3,      /* progress stopped at a point that is optimal to 1e-5 */
    TREEIPM_ITERATION_LIMIT = 4,   /* this and the rest give the best iterate, not an answer */
    TREEIPM_TIME_LIMIT = 5,
    TREEIPM_STALLED = 6,
    TREEIPM_CANCELLED = 7
};

enum {
    TREEIPM_AUTO = 0,
    TREEIPM_SIX_PASS = 1,
    TREEIPM_COMPLETION = 2,
    TREEIPM_ADMM = 3,
    TREEIPM_ADMM_PRIMAL = 4,
    TREEIPM_ADMM_DUAL = 5,
    TREEIPM_ADMM_ELEMENTWISE = 6,
    TREEIPM_ADMM_NEIGHBOURS = 7,
    TREEIPM_LOW_RANK = 9
};

/* When to work in double-doubles. */
enum {
    TREEIPM_PRECISION_AUTO = 0,    /* after a stall, for some ten seconds at most */
    TREEIPM_PRECISION_DOUBLE = 1,  /* never */
    TREEIPM_PRECISION_EXTENDED = 2 /* from the start. It takes no P, and no exponential or power cone */
};

/* Compressed by column, from 0. Within a column the rows may come in any order, and repeats add up. */
typedef struct {
    int32_t rows, columns;
    const int32_t *start; /* columns + 1 of them */
    const int32_t *index; /* start[columns] of them */
    const double *value;
} treeipm_matrix;

/* The rows come in this order, as in SCS. */
typedef struct {
    int32_t zero;
    int32_t nonnegative;
    int32_t second_order_count;
    const int32_t *second_order; /* each one's length */
    int32_t semidefinite_count;
    const int32_t *semidefinite; /* each one's order: the lower triangle by columns, with sqrt(2) off the diagonal */
    int32_t exponential;         /* s1 exp(s0 / s1) <= s2 */
    int32_t dual_exponential;
    int32_t power_count;
    const double *power;         /* each one's a in s0^a s1^(1 - a) >= |s2|, or -a for its dual */
} treeipm_cones;

typedef struct {
    treeipm_matrix P; /* symmetric to rounding, or its upper triangle. All zeros for a linear objective */
    const double *q;  /* A.columns of them */
    treeipm_matrix A;
    const double *b;  /* A.rows of them. An inequality's that is infinite, or from 1e20, is no bound */
    treeipm_cones cones;
} treeipm_problem;

typedef struct {
    int32_t iteration, method;
    double objective, dual_objective, primal_error, dual_error, gap, seconds;
} treeipm_progress;

typedef struct {
    int32_t method;
    int32_t max_iterations; /* 200, or 100,000 for ADMM and the low-rank method */
    int32_t threads;        /* one a processor. The answer is the same to the bit for any number */
    double tolerance;       /* 1e-8, on all six errors */
    double time_limit;      /* in seconds; none */
    double memory_limit;    /* in bytes; the machine's */
    const double *start_x;  /* with both, the solve begins there, unless they fit the data poorly */
    const double *start_y;
    /* Is called after an iteration, perhaps on another thread, while the solve waits. Not zero cancels. */
    int32_t (*progress)(const treeipm_progress *report, void *context);
    void *context;
} treeipm_settings;

typedef struct {
    double *x, *y, *s; /* yours, of A.columns, A.rows and A.rows. One that is NULL is left out */
    int32_t status, method, iterations;
    int32_t reused_plan;
    double objective, dual_objective; /* like the errors, NaN with a certificate */
    double errors[6];                 /* Ax + s - b, s's cones, Px + A'y + q, y's cones, the objectives, s'y */
    double seconds;
} treeipm_result;

/* Entries of sparse symmetric or Hermitian matrices, from 0, in any order and from either triangle. Each stands for
 * its (conjugate) mirror image too, and repeats add up. */
typedef struct {
    int32_t count;
    const int32_t *matrix; /* 0 for C, and k for A_k, from 1 */
    const int32_t *row, *column;
    const double *real;
    const double *imaginary; /* NULL for zeros */
} treeipm_entries;

/* Terms w a a^H of those matrices. The low-rank method never multiplies them out. */
typedef struct {
    int32_t count;
    const int32_t *matrix;
    const double *weight;
    const double *real;      /* the vectors a, one after another: count * order numbers */
    const double *imaginary; /* NULL for zeros */
} treeipm_outer_products;

/* Minimise <C, X> subject to <A_k, X> = b_k, with X semidefinite. Nothing here has order * order numbers. */
typedef struct {
    int32_t order;
    int32_t hermitian, maximize; /* not zero for yes */
    int32_t rows;
    const double *b;
    const int32_t *relation; /* for each row: 0 for =, below 0 for <=, above 0 for >=. NULL for equalities */
    treeipm_entries entries;
    treeipm_outer_products outer_products;
} treeipm_sdp;

/* For a proof: sizes that no entry of some optimal primal point, or dual point, exceeds. Zero is no such limit. */
typedef struct {
    double primal, dual;
} treeipm_limits;

/* What holds for the exact data, despite all rounding. */
typedef struct {
    double lower, upper; /* on the optimum. One that is not proved is infinite */
    int32_t infeasible;  /* TREEIPM_PRIMAL_INFEASIBLE or TREEIPM_DUAL_INFEASIBLE if that is proved, or else 0 */
    int32_t lower_rests_on_limit, upper_rests_on_limit; /* not zero if it holds only within a limit */
} treeipm_proof;

/* A file of a command. An input's data are read in place of the file of that name. An output has NULL there, and
 * treeipm_wait gives what the command writes to it. If its name is in angle brackets, it never reaches the disk. */
typedef struct {
    const char *name;
    const void *data;
    int64_t size;
} treeipm_file;

/* A command line of the tool, as docs/reference/command-line.md has it, but with no workers and no standard input.
 * All text is in UTF-8. */
typedef struct {
    int32_t argument_count;
    const char *const *arguments; /* such as "opf", "<case>", "--json" */
    int32_t file_count;
    const treeipm_file *files;
} treeipm_command;

/* Its pointers last until the solver's next treeipm_wait, or until it is freed. */
typedef struct {
    const char *progress;      /* the lines since the last wait. They come with --json too, but not with --quiet */
    int32_t has_ended;         /* the rest is set only then */
    int32_t exit_code;         /* the tool's. From 200 on, treeipm_message names the cause */
    const char *output;        /* what the tool would print */
    const char *warnings;      /* one a line */
    int32_t file_count;
    const treeipm_file *files; /* in the command's order. An input, or an output that was not written, has NULL */
} treeipm_outcome;

typedef struct treeipm_solver treeipm_solver;

/* NULL if there is no memory. */
treeipm_solver *treeipm_create(void);

/* A solver keeps its last plan, and uses it for new data with the same cones and pattern. settings may be NULL. */
int32_t treeipm_solve(treeipm_solver *solver, const treeipm_problem *problem, const treeipm_settings *settings,
                      treeipm_result *result);

/* For this form "primal" is the side of X, and the dual is S = C - sum y_k A_k, or its negative for a maximum.
 * Of the result's arrays it fills y alone, with one number a row. It takes no start, and keeps no plan. */
int32_t treeipm_solve_sdp(treeipm_solver *solver, const treeipm_sdp *problem, const treeipm_settings *settings,
                          treeipm_result *result);

/* After treeipm_solve_sdp, by any method: an R with X = R R^H. It sets *rank, and fills values unless that is NULL:
 * order * rank numbers by columns, or for a Hermitian X as many pairs of a real and an imaginary part. */
int32_t treeipm_factor(treeipm_solver *solver, int32_t *rank, double *values);

/* It holds for that solver's later solves. */
int32_t treeipm_set_precision(treeipm_solver *solver, int32_t precision);

/* That solver's later solves also prove their answers, within their time limits. NULL ends that. P, exponential cones
 * and power cones are then refused. */
int32_t treeipm_set_proving(treeipm_solver *solver, const treeipm_limits *limits);

/* Checks any solver's point in result->x and result->y, with s = b - Ax and no solve. It sets the result's objectives,
 * errors and seconds, and proves what it can, within the limits of treeipm_set_proving if there are any. */
int32_t treeipm_verify(treeipm_solver *solver, const treeipm_problem *problem, const treeipm_settings *settings,
                       treeipm_result *result);

/* After a solve that proves, or treeipm_verify. treeipm_message gives the cause for what is not proved. */
int32_t treeipm_proved(treeipm_solver *solver, treeipm_proof *proof);

/* Copies a command, and starts it on a thread of its own. Until treeipm_wait has given its end, another is refused
 * with TREEIPM_BUSY. */
int32_t treeipm_start(treeipm_solver *solver, const treeipm_command *command);

/* Waits for the command to end, for so many seconds at most. */
int32_t treeipm_wait(treeipm_solver *solver, double seconds, treeipm_outcome *outcome);

/* From any thread: ends the solve that is under way, if one is, with TREEIPM_CANCELLED.
 * It ends a command as Ctrl-C would. */
int32_t treeipm_cancel(treeipm_solver *solver);

/* Why the last solve failed, or else its notes, one a line: what presolve found, and why it may have stalled.
 * It is in UTF-8, may be "", and lasts until the solver's next solve or wait, or until it is freed. */
const char *treeipm_message(treeipm_solver *solver);

/* NULL is allowed. A solver that is busy is not freed. A command is cancelled, and waited for. */
int32_t treeipm_free(treeipm_solver *solver);

#ifdef __cplusplus
}
#endif

#endif
