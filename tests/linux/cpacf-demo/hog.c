/* hog PAGES: fills that many pages with text, then checks them. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    PAGE_SIZE = 4096
};

static char *fill(char *page, size_t number)
{
    memset(page, 'a' + (int)(number % 26), PAGE_SIZE);
    snprintf(page, PAGE_SIZE, "GUEST SECRET %zu", number);
    return page;
}

int main(int argc, char **argv)
{
    const size_t count = argc == 2 ? strtoul(argv[1], NULL, 10) : 0;
    char *pages = count ? aligned_alloc(PAGE_SIZE, count * PAGE_SIZE) : NULL, expected[PAGE_SIZE];
    size_t wrong = 0;
    if (!pages)
        return 2;
    for (size_t i = 0; i < count; i++)
        fill(pages + i * PAGE_SIZE, i);
    for (size_t i = 0; i < count; i++)
        wrong += memcmp(pages + i * PAGE_SIZE, fill(expected, i), PAGE_SIZE) != 0;
    printf("%zu pages are wrong\n", wrong);
    free(pages);
    return wrong != 0;
}
