! libgfortran reads and writes the specifiers and namelists of I/O statements, and findloc's source.
! flags: -llapack
program specifiers
  implicit none
  integer :: i, status, own, unit, given, shown, values(8), place(1), seed(4)
  integer(8) :: bytes
  real(8) :: drawn(2)
  logical :: found
  character(20) :: lines(2), message, name, form, text, answer, setting
  namelist /input/ given
  namelist /output/ shown
  character(40) :: listing(3)

  setting = '&input given=3 /'
  name = '/dev/null'
  form = '(i4)'
  text = 'x'
  shown = 1
  values = 1
  seed = [1, 2, 3, 5]
  !$omp parallel do private(status, own, drawn)
  do i = 1, 2
    open (newunit=unit, file='/dev/zero', action='read', iostat=status) ! race:A
    inquire (file='/none', exist=found) ! race:B
    inquire (file='/none', size=bytes) ! race:C
    inquire (file='/none', access=answer) ! race:D
    read (text, *, iostat=status, iomsg=message) own ! race:E
    write (lines, '(i4)') i, i ! race:F
    read (setting, nml=input) ! race:G
    call dlarnv(1, seed, 2, drawn) ! race:H
  end do

  !$omp parallel sections
  open (20, file=name, action='read') ! race:I
  write (text, form) 3 ! race:J
  write (listing, nml=output) ! race:K
  place = findloc(values, 5) ! race:L
  !$omp section
  name(1:1) = '/' ! race:I
  form(3:3) = '6' ! race:J
  shown = 2 ! race:K
  values(4) = 5 ! race:L
  !$omp end parallel sections
  print *, name, form, shown, values, place
end program
