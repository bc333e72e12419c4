# A user's Makefile. scripts/test-install copies its sources here from petsc-examples.
FLAGS = $(shell pkg-config --cflags --libs polynewton)

%: %.c
	$(CC) $< -o $@ -Wl,--as-needed $(FLAGS)

%: %.F90
	mpif90 -ffree-line-length-none $< -o $@ $(FLAGS)
