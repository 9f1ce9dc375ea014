! The first and third sections store to one variable.
program main
  implicit none
  integer :: state, other
  !$omp parallel sections
  !$omp section
  state = 1 ! race:A
  !$omp section
  other = 2
  !$omp section
  state = 3 ! race:A
  !$omp end parallel sections
  print *, state, other
end program
