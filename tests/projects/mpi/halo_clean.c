// Overlaps work with communication, and completes requests in every way.
#include <mpi.h>
#include <stdio.h>

int grid[4][4], out[4], in[4], all[8];

static void post(int peer, MPI_Request requests[2]) {
    MPI_Irecv(in, 4, MPI_INT, peer, 0, MPI_COMM_WORLD, &requests[0]);
    MPI_Isend(out, 4, MPI_INT, peer, 0, MPI_COMM_WORLD, &requests[1]);
}

static void use(void) {
    for (int i = 0; i < 4; i++)
        out[i] += in[i]++;
}

static void work_beside_a_column(int peer) {
    MPI_Datatype column;
    MPI_Type_vector(4, 1, 4, MPI_INT, &column);
    MPI_Type_commit(&column);
    MPI_Request requests[2];
    MPI_Status statuses[2];
    MPI_Irecv(&grid[0][3], 1, column, peer, 0, MPI_COMM_WORLD, &requests[0]);
    MPI_Isend(&grid[0][0], 1, column, peer, 0, MPI_COMM_WORLD, &requests[1]);
#pragma omp parallel for
    for (int i = 0; i < 4; i++)
        grid[i][1] = grid[i][0] + grid[i][2];
    MPI_Waitall(2, requests, statuses);
    grid[1][0] = grid[1][3];
    MPI_Type_free(&column);
}

static void complete_in_every_way(int peer) {
    MPI_Request requests[2];
    MPI_Status statuses[2];
    int flag = 0, index, count, indices[2];
    for (post(peer, requests); !flag;)
        MPI_Testall(2, requests, &flag, statuses);
    use();
    post(peer, requests);
    MPI_Waitany(2, requests, &index, statuses);
    MPI_Waitany(2, requests, &index, statuses);
    use();
    for (post(peer, requests), count = 0; count != MPI_UNDEFINED;)
        MPI_Waitsome(2, requests, &count, indices, statuses);
    use();

    MPI_Recv_init(in, 4, MPI_INT, peer, 0, MPI_COMM_WORLD, &requests[0]);
    MPI_Send_init(out, 4, MPI_INT, peer, 0, MPI_COMM_WORLD, &requests[1]);
    for (int round = 0; round < 2; round++) {
        use();
        MPI_Startall(2, requests);
        MPI_Waitall(2, requests, statuses);
    }
    MPI_Request_free(&requests[0]);
    MPI_Request_free(&requests[1]);
}

// Short sends finish at once, and so share a handle.
static void wait_through_copies(int peer) {
    MPI_Request request, copies[4];
    for (int i = 0; i < 4; i++) {
        MPI_Isend(&out[i], 1, MPI_INT, peer, 0, MPI_COMM_WORLD, &request);
        copies[i] = request;
    }
    for (int i = 3; i >= 0; i--) {
        MPI_Recv(&in[i], 1, MPI_INT, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        MPI_Wait(&copies[i], MPI_STATUS_IGNORE);
        out[i] = i;
    }
}

static void leave_unused_buffers_alone(int rank) {
    MPI_Request request;
    MPI_Irecv(in, 4, MPI_INT, MPI_PROC_NULL, 0, MPI_COMM_WORLD, &request);
    use();
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    MPI_Igather(out, 4, MPI_INT, all, 4, MPI_INT, 0, MPI_COMM_WORLD, &request);
    if (rank != 0)
        all[0] = 1;
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    MPI_Allreduce(MPI_IN_PLACE, all, 8, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
}

// The lock is held from the start of each operation to its wait.
static void take_turns(void) {
#pragma omp parallel num_threads(2)
#pragma omp critical
    {
        MPI_Request request;
        MPI_Iallreduce(out, in, 4, MPI_INT, MPI_SUM, MPI_COMM_SELF, &request);
        MPI_Wait(&request, MPI_STATUS_IGNORE);
        use();
    }
}

int main(int argc, char **argv) {
    int rank, provided;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_SERIALIZED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    work_beside_a_column(1 - rank);
    complete_in_every_way(1 - rank);
    wait_through_copies(1 - rank);
    leave_unused_buffers_alone(rank);
    take_turns();
    printf("rank %d is done\n", rank);
    return MPI_Finalize();
}
