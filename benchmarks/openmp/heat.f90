! Fortran arrays: explicit steps of the heat equation in a cube.
program heat
  implicit none
  integer, parameter :: dp = kind(1.0d0), steps = 40
  real(dp), parameter :: rate = 0.125_dp
  real(dp), allocatable :: u(:, :, :), next(:, :, :), wave(:)
  real(dp) :: angle, decay, error
  character(len=8) :: size_name
  integer :: n, i, j, k, step

  call get_command_argument(1, size_name)
  select case (size_name)
  case ('small')
    n = 64
  case ('medium')
    n = 110
  case ('large')
    n = 240
  case default
    error stop 'usage: heat small|medium|large'
  end select

  allocate (u(0:n, 0:n, 0:n), next(0:n, 0:n, 0:n), wave(0:n))
  angle = 3*acos(-1.0_dp)/n
  wave = [(sin(angle*i), i=0, n)]
  !$omp parallel do private(j)
  do k = 0, n
    do j = 0, n
      u(:, j, k) = wave*wave(j)*wave(k)
      next(:, j, k) = 0
    end do
  end do

  do step = 1, steps, 2
    call advance(u, next)
    call advance(next, u)
  end do

  ! The start is an eigenvector, which each step scales by a known factor.
  decay = (1 - 6*rate*(1 - cos(angle)))**steps
  error = 0
  !$omp parallel do private(j) reduction(max:error)
  do k = 0, n
    do j = 0, n
      error = max(error, maxval(abs(u(:, j, k) - decay*wave*wave(j)*wave(k))))
    end do
  end do
  if (.not. error < 1e-10_dp) error stop 'wrong answer'
  print '(a)', 'correct'

contains

  subroutine advance(old, new)
    real(dp), intent(in) :: old(0:n, 0:n, 0:n)
    real(dp), intent(inout) :: new(0:n, 0:n, 0:n)
    integer :: x, y, z

    !$omp parallel do collapse(2) private(x)
    do z = 1, n - 1
      do y = 1, n - 1
        do x = 1, n - 1
          new(x, y, z) = (1 - 6*rate)*old(x, y, z) &
                         + rate*(old(x - 1, y, z) + old(x + 1, y, z) + old(x, y - 1, z) &
                                 + old(x, y + 1, z) + old(x, y, z - 1) + old(x, y, z + 1))
        end do
      end do
    end do
  end subroutine advance

end program heat
