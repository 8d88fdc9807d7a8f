/* Reads a command's JSON. Octave 7's jsondecode gets a fifth of all numbers wrong in the last bits, and a proved bound
 * that is rounded is no bound. */
#ifndef TREEIPM_JSON_H
#define TREEIPM_JSON_H

#include "mex.h"

/* The text must be the library's own.
 *
 *     null                             [], or NaN among numbers
 *     a list of numbers, or of rows    a column, or a matrix
 *     a list of objects                a column of structs, with the fields that any of them has
 *     another list                     a column of cells
 *     {"real": ..., "imaginary": ...}  a complex number, or a square matrix from its rows */
mxArray *decode_json(const char *text);

#endif
