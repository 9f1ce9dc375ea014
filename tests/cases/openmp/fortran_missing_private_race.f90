! The work array is shared, though each iteration needs its own.
program main
  implicit none
  integer :: i, j
  real(8) :: work(4), norms(30)
  !$omp parallel do private(j)
  do i = 1, 30
    do j = 1, 4
      work(j) = real(i + j, 8) ! race:A
    end do
    norms(i) = work(mod(i, 4) + 1) ! race:A
  end do
  !$omp end parallel do
  print *, norms(30)
end program
