/* libtreeipm, which the MEX file loads itself. Were it linked, "clear mex" would unload it, and it can't be. */
#ifndef TREEIPM_LIBRARY_H
#define TREEIPM_LIBRARY_H

#include "treeipm.h"

typedef struct {
    treeipm_solver *(*create)(void);
    int32_t (*start)(treeipm_solver *, const treeipm_command *);
    int32_t (*wait)(treeipm_solver *, double, treeipm_outcome *);
    const char *(*message)(treeipm_solver *);
    int32_t (*release)(treeipm_solver *);
} library_functions;

/* All are NULL until load_library has succeeded. */
extern library_functions library;

/* Does nothing the second time. A failure is an error of the interpreter. */
void load_library(const char *path);

#endif
