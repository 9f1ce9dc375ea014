lib_LTLIBRARIES = libtally.la
libtally_la_SOURCES = tally.c
libtally_la_CFLAGS = $(OPENMP_CFLAGS)

check_PROGRAMS = app
app_SOURCES = main.cpp
app_LDADD = libtally.la
TESTS = app
LOG_COMPILER = sh -c '"$$0" careless'
