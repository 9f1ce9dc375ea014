! Chunks, labelled loops, sections, copyprivate, locks and per-thread slots, in Fortran's spelling.
program main
  use omp_lib
  implicit none (type, external)
  integer :: i, j, width, seed, total, rows(10), slots(0:63), grid(6, 6)
  integer(omp_lock_kind) :: lock
  width = 4; rows = 0; slots = 0; total = 0
  call omp_init_lock(lock)
  !$OMP PARALLEL PRIVATE(seed) &
  !$OMP& NUM_THREADS(3)
  !$omp single
  seed = 7
  !$omp end single copyprivate(seed)
  !$omp do schedule(dynamic, width)
  do 10 i = 0, 39
    rows(i / width + 1) = rows(i / width + 1) + seed
10 continue
  !$omp do collapse(2)
  outer: do j = 1, 6
    do i = 1, 6; grid(i, j) = i * j
      slots(omp_get_thread_num()) = slots(omp_get_thread_num()) + 1
    end do
  end do outer
  !$omp sections
  call omp_set_lock(lock); total = total + grid(6, 6); call omp_unset_lock(lock)
  !$omp section
  call omp_set_lock(lock); total = total + rows(10); call omp_unset_lock(lock)
  !$omp end sections nowait
  !$omp end parallel
  call omp_destroy_lock(lock)
  if (total /= 64 .or. sum(slots) /= 36) error stop
end program
