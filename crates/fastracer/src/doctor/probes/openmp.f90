program probe
  implicit none
  integer :: slots(0:7), i, sharers
  slots = 0
  sharers = 1 + command_argument_count()
  !$omp parallel do
  do i = 0, 7
    slots(i / sharers) = slots(i / sharers) + i
  end do
  print *, sum(slots)
end program
