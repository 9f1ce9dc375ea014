! Strings and small arrays that lack `private`. gfortran assigns them by block moves.
! needs: pass
program whole_assignments
  implicit none
  character(40) :: name
  real :: work(5), start(5)
  integer :: i
  start = 1
  !$omp parallel do
  do i = 1, 4
    name = 'results.dat' ! race:A
    work = start ! race:B
  end do
  print *, name, work
end program
