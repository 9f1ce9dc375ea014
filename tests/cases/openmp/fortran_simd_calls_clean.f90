! Arguments passed by reference from a simd loop are each iteration's own, in a pure procedure too.
module shapes
contains
  pure real function square(x)
    real, intent(in) :: x
    square = x * x
  end function

  pure subroutine fill(a)
    real, intent(out) :: a(32)
    real :: t
    integer :: i
    !$omp simd private(t)
    do i = 1, 32
      t = real(i)
      a(i) = square(t) + square(t + 1.0)
    end do
  end subroutine
end module

program main
  use shapes
  real :: a(32)
  call fill(a)
  if (nint(a(3)) /= 25) error stop
end program
