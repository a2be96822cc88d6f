/* Runs a command, and writes its seconds and the peak KiB of its largest process to a file.
 * Started from Python itself, a command would inherit Python's peak.
 * usage: meter FILE COMMAND... */
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

int main(int argc, char **argv) {
    struct timespec start, end;
    struct rusage usage;
    int status;
    if (argc < 3) return 2;
    clock_gettime(CLOCK_MONOTONIC, &start);
    if (fork() == 0) {
        execvp(argv[2], argv + 2);
        _exit(127);
    }
    if (wait4(-1, &status, 0, &usage) < 0) return 2;
    clock_gettime(CLOCK_MONOTONIC, &end);
    FILE *file = fopen(argv[1], "w");
    if (!file) return 2;
    fprintf(file, "%.9f %ld\n", end.tv_sec - start.tv_sec + 1e-9 * (end.tv_nsec - start.tv_nsec), usage.ru_maxrss);
    return fclose(file) || status;
}
