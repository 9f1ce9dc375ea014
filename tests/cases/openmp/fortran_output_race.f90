! Output statements read their items, and all iterations format into one shared buffer.
program main
  implicit none
  integer :: i, total, grid(4, 4)
  character(8) :: buffer
  total = 0; grid = 0
  !$omp parallel
  !$omp single
  !$omp task shared(total, grid)
  total = 5 ! race:A
  grid(3, 2) = 1 ! race:B
  grid(2, 2) = 1
  !$omp end task
  print *, total ! race:A
  print *, grid(1:4:2, :) ! race:B
  !$omp end single
  !$omp do
  do i = 1, 4
    write(buffer, '(I4)') i ! race:C
  end do
  !$omp end parallel
end program
