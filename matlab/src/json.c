#include "json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FIRST_CAPACITY 16
#define ESCAPE_DIGITS 4

static mxArray *read_value(const char **at);

static void require(int holds)
{
    if (!holds) mexErrMsgIdAndTxt("treeipm:internal", "The library's JSON is malformed.");
}

/* Passes over the word and the spaces before it, if it comes next. */
static int take(const char **at, const char *word)
{
    *at += strspn(*at, " \r\n");
    size_t length = strlen(word);
    if (strncmp(*at, word, length) != 0) return 0;
    *at += length;
    return 1;
}

static mxArray *nothing(void)
{
    return mxCreateDoubleMatrix(0, 0, mxREAL);
}

/* One UTF-16 unit. The library escapes all but plain ASCII, and writes only \uXXXX, \" and \\. */
static unsigned read_unit(const char **at)
{
    require(**at != '\0');
    if (**at != '\\') return (unsigned char)*(*at)++;
    char escaped = (*at)[1];
    require(escaped != '\0');
    *at += 2;
    if (escaped != 'u') return (unsigned char)escaped;
    char digits[ESCAPE_DIGITS + 1] = "";
    strncat(digits, *at, ESCAPE_DIGITS);
    *at += strlen(digits);
    return (unsigned)strtoul(digits, NULL, 16);
}

/* Reads one character, and returns how many of the interpreter's it takes: UTF-16 in MATLAB, and UTF-8 in Octave. */
static size_t read_character(const char **at, mxChar units[4])
{
    unsigned code = read_unit(at);
    units[0] = (mxChar)code;
    if (sizeof(mxChar) > 1 || code < 0x80) return 1;
    int is_pair = (code & 0xFC00) == 0xD800 && strncmp(*at, "\\ud", 3) == 0;
    if (is_pair) code = 0x10000 + ((code & 0x3FF) << 10) + (read_unit(at) & 0x3FF);
    size_t count = code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t k = count - 1; k > 0; k--, code >>= 6) units[k] = (mxChar)(0x80 | (code & 0x3F));
    units[0] = (mxChar)((0xF00 >> count & 0xF0) | code);
    return count;
}

static mxArray *read_string(const char **at)
{
    mxChar units[4];
    mwSize size[2] = {1, 0};
    for (const char *ahead = *at; *ahead != '"';) size[1] += (mwSize)read_character(&ahead, units);
    if (size[1] == 0) size[0] = 0;
    mxArray *text = mxCreateCharArray(2, size);
    for (mxChar *end = mxGetChars(text); **at != '"';) end += read_character(at, end);
    (*at)++;
    return text;
}

/* It destroys the parts. */
static mxArray *as_complex(mxArray *parts)
{
    const mxArray *real = mxGetField(parts, 0, "real"), *imaginary = mxGetField(parts, 0, "imaginary");
    size_t order = (size_t)sqrt((double)mxGetNumberOfElements(real));
    mxArray *matrix = mxCreateDoubleMatrix((mwSize)order, (mwSize)order, mxCOMPLEX);
    for (size_t k = 0; k < order * order; k++) {
        mxGetPr(matrix)[k / order + k % order * order] = mxGetPr(real)[k];
        mxGetPi(matrix)[k / order + k % order * order] = mxGetPr(imaginary)[k];
    }

    mxDestroyArray(parts);
    return matrix;
}

/* The library's keys have no escapes. */
static mxArray *read_object(const char **at)
{
    mxArray *object = mxCreateStructMatrix(1, 1, 0, NULL);
    for (; take(at, "\""); take(at, ",")) {
        size_t length = strcspn(*at, "\"");
        char *key = memcpy(mxCalloc(length + 1, 1), *at, length);
        *at += length;
        require(take(at, "\":"));
        int field = mxGetFieldNumber(object, key);
        if (field < 0) field = mxAddField(object, key);
        mxArray *value = read_value(at);
        if (field >= 0) mxSetFieldByNumber(object, 0, field, value);
        mxFree(key);
    }

    require(take(at, "}"));
    int is_complex = mxGetFieldNumber(object, "real") >= 0 && mxGetFieldNumber(object, "imaginary") >= 0;
    return is_complex ? as_complex(object) : object;
}

static mxArray *as_structs(mxArray **items, size_t count)
{
    mxArray *structs = mxCreateStructMatrix((mwSize)count, 1, 0, NULL);
    for (size_t k = 0; k < count; k++) {
        for (int field = 0; field < mxGetNumberOfFields(items[k]); field++) {
            const char *key = mxGetFieldNameByNumber(items[k], field);
            if (mxGetFieldNumber(structs, key) < 0) mxAddField(structs, key);
            mxSetField(structs, (mwIndex)k, key, mxDuplicateArray(mxGetFieldByNumber(items[k], 0, field)));
        }
    }

    return structs;
}

static mxArray *as_rows(mxArray **items, size_t count, size_t width)
{
    mxArray *matrix = mxCreateDoubleMatrix((mwSize)count, (mwSize)width, mxREAL);
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < width; j++) {
            mxGetPr(matrix)[i + j * count] = mxIsEmpty(items[i]) ? mxGetNaN() : mxGetPr(items[i])[j];
        }
    }

    return matrix;
}

static mxArray *joined(mxArray **items, size_t count)
{
    if (count == 0) return nothing();
    size_t width = mxIsEmpty(items[0]) ? 1 : mxGetNumberOfElements(items[0]);
    int are_structs = 1, are_rows = 1;
    for (size_t k = 0; k < count; k++) {
        are_structs &= mxIsStruct(items[k]) && mxGetNumberOfElements(items[k]) == 1;
        are_rows &= mxIsDouble(items[k]) && (mxIsEmpty(items[k]) || mxGetNumberOfElements(items[k]) == width);
    }

    if (are_structs) return as_structs(items, count);
    if (are_rows) return as_rows(items, count, width);
    mxArray *cells = mxCreateCellMatrix((mwSize)count, 1);
    for (size_t k = 0; k < count; k++) mxSetCell(cells, (mwIndex)k, mxDuplicateArray(items[k]));
    return cells;
}

static mxArray *read_list(const char **at)
{
    size_t count = 0, capacity = FIRST_CAPACITY;
    mxArray **items = mxMalloc(capacity * sizeof *items);
    for (; !take(at, "]"); take(at, ",")) {
        if (count == capacity) items = mxRealloc(items, (capacity *= 2) * sizeof *items);
        items[count++] = read_value(at);
    }

    mxArray *list = joined(items, count);
    for (size_t k = 0; k < count; k++) mxDestroyArray(items[k]);
    mxFree(items);
    return list;
}

static mxArray *read_value(const char **at)
{
    if (take(at, "{")) return read_object(at);
    if (take(at, "[")) return read_list(at);
    if (take(at, "\"")) return read_string(at);
    if (take(at, "null")) return nothing();
    if (take(at, "true")) return mxCreateLogicalScalar(1);
    if (take(at, "false")) return mxCreateLogicalScalar(0);

    /* Both interpreters keep the C locale for numbers. */
    char *end;
    double number = strtod(*at, &end);
    require(end != *at);
    *at = end;
    return mxCreateDoubleScalar(number);
}

mxArray *decode_json(const char *text)
{
    return read_value(&text);
}
