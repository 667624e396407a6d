version: 1
based_on: ATAR862
name: T48C862
summary: The ATAR862 with flash memory in place of its ROM
