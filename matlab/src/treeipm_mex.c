/* The MEX file: treeipm.h's commands, on bytes. private/run_command.m is its only caller.
 *
 *     solver = treeipm_mex('create', library)
 *     treeipm_mex('start', solver, arguments, names, contents)
 *     [progress, outcome] = treeipm_mex('wait', solver, seconds)
 *     treeipm_mex('free', solver)
 *
 * The caller waits in a loop, so the interpreter sees a Ctrl-C. MATLAB and Octave share no other way to see one. */
#include <string.h>

#include "json.h"
#include "library.h"
#include "mex.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

static void require(int holds, const char *expected)
{
    if (!holds) mexErrMsgIdAndTxt("treeipm:usage", "treeipm_mex expected %s.", expected);
}

static void check(treeipm_solver *solver, int32_t code)
{
    if (code == TREEIPM_OK) return;
    const char *identifier = code == TREEIPM_OUT_OF_MEMORY ? "treeipm:memory" : "treeipm:internal";
    mexErrMsgIdAndTxt(identifier, "%s", library.message(solver));
}

static double number_of(const mxArray *array)
{
    require(mxIsDouble(array) && mxGetNumberOfElements(array) == 1, "a number");
    return mxGetScalar(array);
}

/* A solver's pointer is a small number, and the library refuses one that is not its own. */
static treeipm_solver *solver_of(const mxArray *array)
{
    double number = number_of(array);
    require(library.create != NULL && number >= 1 && number < (double)INTPTR_MAX, "a solver from 'create'");
    return (treeipm_solver *)(intptr_t)number;
}

/* The interpreter frees the copy when the call ends. */
static char *text_of(const mxArray *bytes)
{
    require(bytes != NULL && mxIsUint8(bytes), "bytes");
    size_t size = mxGetNumberOfElements(bytes);
    char *text = mxCalloc(size + 1, 1);
    if (size > 0) memcpy(text, mxGetData(bytes), size);
    require(strlen(text) == size, "text with no null character");
    return text;
}

static mxArray *bytes_of(const void *data, size_t size)
{
    mxArray *bytes = mxCreateNumericMatrix(1, (mwSize)size, mxUINT8_CLASS, mxREAL);
    if (size > 0) memcpy(mxGetData(bytes), data, size);
    return bytes;
}

static mxArray *bytes_of_text(const char *text)
{
    return bytes_of(text, strlen(text));
}

static int32_t length_of(const mxArray *cells)
{
    require(mxIsCell(cells) && mxGetNumberOfElements(cells) < INT32_MAX, "a cell array");
    return (int32_t)mxGetNumberOfElements(cells);
}

static mxArray *create(const mxArray *path)
{
    load_library(text_of(path));
    treeipm_solver *solver = library.create();
    if (solver == NULL) mexErrMsgIdAndTxt("treeipm:memory", "There is no memory for a solver.");
    return mxCreateDoubleScalar((double)(intptr_t)solver);
}

/* The first files are inputs, with the contents. The rest are outputs. */
static void start(treeipm_solver *solver, const mxArray *arguments, const mxArray *names, const mxArray *contents)
{
    treeipm_command command = {length_of(arguments), NULL, length_of(names), NULL};
    const char **texts = mxCalloc((size_t)command.argument_count + 1, sizeof *texts);
    for (int32_t k = 0; k < command.argument_count; k++) texts[k] = text_of(mxGetCell(arguments, k));

    treeipm_file *files = mxCalloc((size_t)command.file_count + 1, sizeof *files);
    for (int32_t k = 0; k < command.file_count; k++) {
        files[k].name = text_of(mxGetCell(names, k));
        if (k >= length_of(contents)) continue;
        const mxArray *content = mxGetCell(contents, k);
        require(content != NULL && mxIsUint8(content) && !mxIsEmpty(content), "a file's bytes");
        files[k].data = mxGetData(content);
        files[k].size = (int64_t)mxGetNumberOfElements(content);
    }

    command.arguments = texts;
    command.files = files;
    check(solver, library.start(solver, &command));
}

static mxArray *structure_of(const treeipm_outcome *outcome, const char *message)
{
    mxArray *files = mxCreateCellMatrix(1, outcome->file_count);
    for (int32_t k = 0; k < outcome->file_count; k++) {
        mxSetCell(files, k, bytes_of(outcome->files[k].data, (size_t)outcome->files[k].size));
    }

    const char *fields[] = {"exit_code", "message", "warnings", "result", "files"};
    mxArray *structure = mxCreateStructMatrix(1, 1, COUNT(fields), fields);
    mxSetField(structure, 0, "exit_code", mxCreateDoubleScalar(outcome->exit_code));
    mxSetField(structure, 0, "message", bytes_of_text(message));
    mxSetField(structure, 0, "warnings", bytes_of_text(outcome->warnings));
    mxSetField(structure, 0, "result", decode_json(outcome->output[0] == '{' ? outcome->output : "null"));
    mxSetField(structure, 0, "files", files);
    return structure;
}

/* The outcome is [] until the command has ended. */
static void wait_for(treeipm_solver *solver, double seconds, mxArray *results[])
{
    treeipm_outcome outcome;
    check(solver, library.wait(solver, seconds, &outcome));
    results[0] = bytes_of_text(outcome.progress);
    if (outcome.has_ended) results[1] = structure_of(&outcome, library.message(solver));
    else results[1] = mxCreateDoubleMatrix(0, 0, mxREAL);
}

void mexFunction(int result_count, mxArray *results[], int count, const mxArray *given[])
{
    char action[sizeof "create"] = "";
    require(count >= 2 && mxIsChar(given[0]) && mxGetString(given[0], action, sizeof action) == 0, "an action");
    if (strcmp(action, "create") == 0) {
        results[0] = create(given[1]);
    } else if (strcmp(action, "start") == 0 && count == 5) {
        start(solver_of(given[1]), given[2], given[3], given[4]);
    } else if (strcmp(action, "wait") == 0 && count == 3 && result_count == 2) {
        wait_for(solver_of(given[1]), number_of(given[2]), results);
    } else {
        require(strcmp(action, "free") == 0, "create, start, wait or free, with its arguments");
        treeipm_solver *solver = solver_of(given[1]);
        check(solver, library.release(solver));
    }
}
