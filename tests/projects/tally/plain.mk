CFLAGS += -fopenmp -MMD -MP
CXXFLAGS += -MMD -MP

app: main.o libtally.a
	$(CXX) $(LDFLAGS) -fopenmp $^ -o $@

libtally.a: tally.o
	$(AR) rcs $@ $^

-include *.d
