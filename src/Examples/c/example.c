/* The least eigenvalue of a matrix C, as the greatest t with C - tI semidefinite. */
#include <math.h>
#include <stdio.h>

#include "treeipm.h"

int main(void)
{
    /* The one column of A is the identity's lower triangle, and b is that of C = [2 1; 1 2]. */
    const int32_t start[] = {0, 2}, index[] = {0, 2}, orders[] = {2};
    const double value[] = {1, 1}, q[] = {-1};
    double b[] = {2, sqrt(2), 2}, t;
    treeipm_problem problem = {
        .q = q,
        .A = {.rows = 3, .columns = 1, .start = start, .index = index, .value = value},
        .b = b,
        .cones = {.semidefinite_count = 1, .semidefinite = orders},
    };
    treeipm_result result = {.x = &t};
    treeipm_solver *solver = treeipm_create();

    for (int round = 0; round < 2; round++) {
        if (treeipm_solve(solver, &problem, NULL, &result) != TREEIPM_OK) {
            fprintf(stderr, "%s\n", treeipm_message(solver));
            return 1;
        }
        printf("optimal: %d, t = %.6f, old plan: %d\n", result.status == TREEIPM_OPTIMAL, t, result.reused_plan);
        b[0] = b[2] = 5; /* new data on the old plan */
    }

    return treeipm_free(solver);
}
