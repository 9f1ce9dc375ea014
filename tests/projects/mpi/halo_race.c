// Each rank touches a buffer before its request is complete. Rank 1 alone has the last race.
#include <mpi.h>
#include <stdio.h>

int grid[4][4], line[4], sum;

int main(int argc, char **argv) {
    int rank, provided;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Datatype column;
    MPI_Type_vector(4, 1, 4, MPI_INT, &column);
    MPI_Type_commit(&column);

    MPI_Request requests[2];
    MPI_Irecv(&grid[0][3], 1, column, 1 - rank, 0, MPI_COMM_WORLD, &requests[0]); // race:A
    MPI_Isend(line, 4, MPI_INT, 1 - rank, 0, MPI_COMM_WORLD, &requests[1]);       // race:B
    printf("%d\n", grid[2][3]);                                                   // race:A
    MPI_Wait(&requests[0], MPI_STATUS_IGNORE);
    line[3] = rank; // race:B
    MPI_Wait(&requests[1], MPI_STATUS_IGNORE);

#pragma omp parallel
    {
#pragma omp master
        MPI_Bcast(&sum, 1, MPI_INT, 0, MPI_COMM_WORLD); // race:C
#pragma omp for
        for (int i = 0; i < 4; i++)
            line[i] = sum; // race:C
    }
    return MPI_Finalize();
}
