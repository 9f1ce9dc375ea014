AC_INIT([tally], [1])
AM_INIT_AUTOMAKE([foreign])
LT_INIT([disable-static])
AC_PROG_CC
AC_PROG_CXX
AC_OPENMP
AC_CHECK_FUNCS([strlcpy strlcat pthread_create MPI_Init])
AC_CONFIG_HEADERS([config.h])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
