! Each racing line says what the report must call its memory.
module mesh
  implicit none
  type cell
    integer :: id
    real(8) :: mass
  end type
  type(cell) :: cells(0:9)
  real(8) :: table(4, 5)
contains
  subroutine touch(i)
    integer, intent(in) :: i
    integer :: calls = 0
    cells(7)%mass = i ! name: cells(7)%mass
    table(3, 2) = i ! name: table(3,2)
    calls = calls + 1 ! name: calls
  end subroutine
end module

program demo
  use mesh
  implicit none
  integer :: i
  !$omp parallel do
  do i = 1, 8
    call touch(i)
  end do
end program
