/*
 * The arithmetic that clang calls for, by the names and registers of the MSP430 EABI (TI SLAA534).
 * Operands and results start at r12, low word first. r11 to r15 are scratch.
 */

        .macro function name
        .section .text.\name, "ax", @progbits
        .balign 2
        .global \name
        .type \name, @function
\name:
        .endm

function __mspabi_mpyi
        mov r12, r14
        clr r12
1:      clrc
        rrc r13
        jnc 2f
        add r14, r12
2:      rla r14
        tst r13
        jnz 1b
        ret

function __mspabi_mpyl
        push r10
        mov r12, r10
        mov r13, r11
        clr r12
        clr r13
        /* A small negative factor, such as a slow clock's rate, would take all 32 steps. Negate both. */
        tst r15
        jge 1f
        inv r14
        inv r15
        inc r14
        adc r15
        inv r10
        inv r11
        inc r10
        adc r11
1:      clrc
        rrc r15
        rrc r14
        jnc 2f
        add r10, r12
        addc r11, r13
2:      rla r10
        rlc r11
        tst r14
        jnz 1b
        tst r15
        jnz 1b
        pop r10
        ret

/* Leaves the remainder in r15:r14 too. */
function __mspabi_divul
        push r10
        push r9
        clr r10
        clr r11
        mov #32, r9
        tst r13
        jnz 1f
        /* Half the steps for a dividend of 16 bits. */
        mov r12, r13
        clr r12
        rra r9
1:      rla r12
        rlc r13
        rlc r10
        rlc r11
        cmp r15, r11
        jlo 3f
        jne 2f
        cmp r14, r10
        jlo 3f
2:      sub r14, r10
        subc r15, r11
        inc r12
3:      dec r9
        jnz 1b
        mov r10, r14
        mov r11, r15
        pop r9
        pop r10
        ret

function __mspabi_remul
        call #__mspabi_divul
        mov r14, r12
        mov r15, r13
        ret

        .macro negate low, high
        inv \low
        inv \high
        inc \low
        adc \high
        .endm

/* C rounds a quotient towards zero, so a remainder has the dividend's sign. Leaves it in r15:r14. */
function __mspabi_divli
        push r13
        push r15
        tst r15
        jge 1f
        negate r14, r15
1:      tst r13
        jge 2f
        negate r12, r13
2:      call #__mspabi_divul
        pop r11
        xor @r1, r11
        tst r11
        jge 3f
        negate r12, r13
3:      pop r11
        tst r11
        jge 4f
        negate r14, r15
4:      ret

function __mspabi_remli
        call #__mspabi_divli
        mov r14, r12
        mov r15, r13
        ret

function __mspabi_divu
        mov r13, r14
        clr r13
        clr r15
        br #__mspabi_divul

function __mspabi_remu
        call #__mspabi_divu
        mov r14, r12
        ret

function __mspabi_slll
        jmp 2f
1:      rla r12
        rlc r13
2:      dec.b r14
        jge 1b
        ret

function __mspabi_srll
        jmp 2f
1:      clrc
        rrc r13
        rrc r12
2:      dec.b r14
        jge 1b
        ret

function __mspabi_sral
        jmp 2f
1:      rra r13
        rrc r12
2:      dec.b r14
        jge 1b
        ret

/* Two 64-bit operands arrive in r8 to r11 and r12 to r15. C wants the first in r12 to r15, the second on the stack. */
        .macro forward name, target
function \name
        push r15
        push r14
        push r13
        push r12
        mov r8, r12
        mov r9, r13
        mov r10, r14
        mov r11, r15
        call #\target
        add #8, r1
        ret
        .endm

        forward __mspabi_mpyll, memap_multiply64
        forward __mspabi_divull, memap_divide_unsigned64
        forward __mspabi_remull, memap_remainder_unsigned64
        forward __mspabi_divlli, memap_divide64
        forward __mspabi_remlli, memap_remainder64
