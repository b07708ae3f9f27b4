ENTRY(start)

lowcore_program_code = 0x8e;
lowcore_io_code = 0xb8;
lowcore_facilities = 0xc8;

/* tools/lib/bare.sh stores into these three. */
host_status = 0x3ff0;
host_text = 0x4000;
host_params = 0x8000;

SECTIONS
{
    .lowcore 0 : { *(.lowcore) }
    .text 0x10000 : { *(.text*) *(.rodata*) }
    .data ALIGN(4096) : { *(.data*) *(.got*) }
    .bss ALIGN(4096) : { bss_start = .; *(.bss*) *(COMMON) . = ALIGN(4096); bss_end = .; }
    . += 0x100000;
    stack_top = .;
    heap_start = .;
    /DISCARD/ : { *(.eh_frame) *(.note*) *(.comment) }
}
