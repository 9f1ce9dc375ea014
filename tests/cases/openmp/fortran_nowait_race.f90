! The nowait on the end directive lets the single region overtake the loop.
program main
  implicit none
  integer :: i, squares(40), last
  !$omp parallel
  !$omp do
  do i = 1, 40
    squares(i) = i * i ! race:A
  end do
  !$omp end do nowait
  !$omp single
  last = squares(40) ! race:A
  !$omp end single
  !$omp end parallel
  print *, last
end program
