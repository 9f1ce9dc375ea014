! What an I/O statement or findloc never reaches is free for others, and derived-type output misuses no lock.
module points
  implicit none
  type point
    integer :: x
  end type
  interface write(formatted)
    module procedure show
  end interface
contains
  subroutine show(it, unit, style, widths, status, message)
    class(point), intent(in) :: it
    integer, intent(in) :: unit, widths(:)
    character(*), intent(in) :: style
    integer, intent(out) :: status
    character(*), intent(inout) :: message
    write (unit, '(i3)', iostat=status, iomsg=message) it%x + size(widths) + len(style)
  end subroutine
end module

program specifiers
  use points
  implicit none
  integer :: i, status, own, left, right, grid(3, 2), place(2), places(2)
  real :: row(4)
  character(30) :: lines(2), message, text, settings(2)
  namelist /input/ left, right

  print *, point(1)
  text = '12'
  settings(1) = '&input left=3 right=, /'
  settings(2) = '&input right=4 / left=5'
  !$omp parallel do private(status, own)
  do i = 1, 2
    read (text, *, iostat=status, iomsg=message) own
    read (settings(i), nml=input)
    open (newunit=own, status='scratch', iomsg=message)
    write (own, *) point(i)
    close (own, iomsg=message)
  end do

  grid = reshape([1, 5, 1, 5, 1, 1], [3, 2])
  row = [1, 1, 5, 1]
  !$omp parallel sections
  write (lines, '(i4)') 1
  place = findloc(grid, 5)
  places = findloc(grid, 5, dim=1)
  place(1:1) = findloc(row, 5.0, back=.true.)
  !$omp section
  lines(2) = 'second'
  grid(3, 1) = 2
  grid(2, 2) = 2
  row(2) = 2
  !$omp end parallel sections
  if (left + right /= 7 .or. any(places /= [2, 1]) .or. place(1) /= 3) error stop
  print *, lines, grid, row
end program
