#define _POSIX_C_SOURCE 200809L

#include "library.h"

#include <stdio.h>
#include <stdlib.h>

#include "mex.h"

#ifdef _WIN32
#include <windows.h>
#define open_library(path) LoadLibraryA(path)
#define find_symbol(handle, name) ((void *)GetProcAddress(handle, name))
#define last_failure() "The library can't be loaded"
#else
#include <dlfcn.h>
#include <sys/resource.h>
#include <unistd.h>
#define open_library(path) dlopen(path, RTLD_NOW | RTLD_LOCAL)
#define find_symbol(handle, name) dlsym(handle, name)
#define last_failure() dlerror()
#endif

/* The assignment under sizeof is never run. It has the compiler check the member's type against treeipm.h. */
#define BIND(member, name) ((void)sizeof((member) = name), *(void **)&(member) = required(find_symbol(handle, #name)))

library_functions library;

static void *required(void *found)
{
    if (found == NULL) mexErrMsgIdAndTxt("treeipm:install", "%s. Run treeipm_install.", last_failure());
    return found;
}

#ifdef __linux__
#define HEAP_RANGE "DOTNET_GCRegionRange"
#define HEAP_GRAIN (1LL << 25)
#define LEAST_ADDRESSES 200000000LL

/* In bytes, or -1 where ulimit -v sets no limit. */
static long long free_addresses(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return -1;
    long long pages = 0;
    FILE *sizes = fopen("/proc/self/statm", "r");
    if (sizes == NULL) return -1;
    int fields = fscanf(sizes, "%lld", &pages);
    fclose(sizes);
    return fields == 1 ? (long long)limit.rlim_cur - pages * sysconf(_SC_PAGESIZE) : -1;
}

/* Under ulimit -v the runtime asks for half of all addresses as it starts, and aborts if they are taken.
 * So the heap is given half of what is still free. */
static void start_runtime(const library_functions *loaded)
{
    long long addresses = free_addresses();
    if (addresses < 0 || getenv(HEAP_RANGE) != NULL) return;
    if (addresses < LEAST_ADDRESSES) {
        mexErrMsgIdAndTxt("treeipm:memory", "The solver needs 0.2 GB of addresses, and ulimit -v leaves less.");
    }

    char range[sizeof "ffffffffffffffff"];
    snprintf(range, sizeof range, "%llx", addresses / 2 / HEAP_GRAIN * HEAP_GRAIN);
    setenv(HEAP_RANGE, range, 1);
    loaded->release(NULL);
    unsetenv(HEAP_RANGE);
}
#endif

void load_library(const char *path)
{
    if (library.create != NULL) return;
    void *handle = required(open_library(path));
    library_functions loaded;
    BIND(loaded.create, treeipm_create);
    BIND(loaded.start, treeipm_start);
    BIND(loaded.wait, treeipm_wait);
    BIND(loaded.message, treeipm_message);
    BIND(loaded.release, treeipm_free);
#ifdef __linux__
    start_runtime(&loaded);
#endif
    library = loaded;
}
