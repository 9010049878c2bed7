/* Two ranks add their shares of the input to a sum, which is the state. While ../pause exists, 2011 waits. */
#include <fcntl.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

static void put(const char *name, const char *mode, const char *format, long one, long other) {
    FILE *file = fopen(name, mode);
    fprintf(file, format, one, other);
    fclose(file);
}

int main(int argc, char **argv) {
    int rank, size;
    long year = atol(argv[1]), x, sum, added;
    char name[32];
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    if (size != 2 || fscanf(fopen("in.csv", "r"), "b; 1; %ld", &x) != 1) MPI_Abort(MPI_COMM_WORLD, 3);
    long share = rank ? x : 1;
    MPI_Reduce(&share, &added, 1, MPI_LONG, MPI_SUM, 0, MPI_COMM_WORLD);
    if (rank == 0) {
        if (flock(open("../alone", O_CREAT | O_RDWR, 0666), LOCK_EX | LOCK_NB)) put("../twice", "w", "%ld\n", year, 0);
        put("../launches", "a", "A %ld\n", year, 0);
        if (fscanf(fopen("sum.txt", "r"), "%ld", &sum) != 1) MPI_Abort(MPI_COMM_WORLD, 4);
        put("sum.txt", "w", "%ld\n", sum += added, 0);
        if (year == 2011) put("../waits", "w", "%ld\n", getpid(), 0);
    }
    while (year == 2011 && access("../pause", F_OK) == 0) usleep(20000);
    snprintf(name, sizeof name, "A%ld.csv", year);
    if (rank == 0) put(name, "w", "a; 2; %ld; %ld\n", sum, year);
    return MPI_Finalize();
}
