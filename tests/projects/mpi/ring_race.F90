! Reads what it receives once too early and once in time, through either of MPI's modules.
program ring
#ifdef MODERN
  use mpi_f08
  type(MPI_Request) :: request
#else
  use mpi
  integer :: request
#endif
  integer :: rank, error
  integer, allocatable, asynchronous :: token(:), mine(:)

  allocate(token(4), mine(4))
  call MPI_Init(error)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
  mine = rank
  call MPI_Irecv(token, 4, MPI_INTEGER, 1 - rank, 0, MPI_COMM_WORLD, request, error) ! race:A
  call MPI_Send(mine, 4, MPI_INTEGER, 1 - rank, 0, MPI_COMM_WORLD, error)
  mine(1) = token(2) ! race:A
  call MPI_Wait(request, MPI_STATUS_IGNORE, error)
  mine(2) = token(3)
  print *, sum(mine)
  call MPI_Finalize(error)
end program
