! Each element needs the one before, which a simd loop does not allow.
program main
  implicit none
  integer :: i
  real, save :: a(64)
  a = 1.0
  !$omp simd
  do i = 2, 64
    a(i) = a(i - 1) + 1.0 ! race:A
  end do
  print *, a
end program
