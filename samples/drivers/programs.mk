# For a Kbuild file: each programs/NAME.c becomes a program in the guest's PATH.
programs := $(basename $(notdir $(wildcard $(src)/programs/*.c)))
always-y += $(programs)

$(addprefix $(obj)/,$(programs)): $(obj)/%: $(src)/programs/%.c
	$(CC) -march=z10 -O2 -Wall -D_GNU_SOURCE -o $@ $<
