! Temporaries, automatic arrays, strings, array reductions and the library's own state are not shared.
module work
  real(8), allocatable :: buffer(:)
  !$omp threadprivate(buffer)
contains
  function norm_of(v) result(r)
    real(8), intent(in) :: v(:)
    real(8) :: r, copy(size(v))
    character(:), allocatable :: text
    character(16) :: field
    copy = cshift(v, 1)
    write(field, '(F16.4)') dot_product(copy, copy)
    text = trim(adjustl(field)) // ' '
    read(text, *) r
  end function
end module

program main
  use work
  implicit none
  integer :: i, bins(0:3)
  real(8) :: m(6, 20), norms(20), noise(20), top
  m = 1; bins = 0; top = 0
  !$omp parallel
  allocate(buffer(6))
  !$omp end parallel
  !$omp parallel do reduction(+:bins) reduction(max:top) schedule(guided)
  do i = 1, 20
    buffer = matmul(m(:, 1:6), m(:, i))
    norms(i) = norm_of(buffer) + norm_of(m(1, 1:3))
    call random_number(noise(i))
    bins(mod(i, 4)) = bins(mod(i, 4)) + 1
    top = max(top, norms(i))
    print *, 'norm', i, norms(i), m(1, 1), m(:, 1)
  end do
  !$omp parallel workshare
  where (norms > 0) noise = norms
  top = top + sum(noise)
  !$omp end parallel workshare
  if (any(bins /= 5) .or. nint(top) /= 21 * 219) error stop
end program
