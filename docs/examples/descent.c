/* A solver for exec:COMMAND. It narrows pipes while the design stays feasible, widens a few, and repeats.
   It takes the sizes to be in the order of their cost, and needs a limit to end it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int pipes;

/* The first line, however long it is. */
static char *read_line(void) {
    size_t length = 0, room = 1024;
    char *line = malloc(room);
    for (int c; line && (c = getchar()) != '\n' && c != EOF;) {
        line[length++] = (char)c;
        if (length == room) line = realloc(line, room *= 2);
    }
    if (!line) exit(1);
    line[length] = '\0';
    return line;
}

/* Where the value of a key begins. A real solver would use a JSON library. */
static char *value_of(char *json, const char *key) {
    char *found = strstr(json, key);
    if (!found) exit(1);
    return found + strlen(key);
}

/* The cost of a design, or -1 if it is infeasible. The input ends when the run does. */
static double evaluate(const int *design) {
    double cost, violation;
    for (int pipe = 0; pipe < pipes; pipe++) printf("%d ", design[pipe]);
    printf("\n");
    fflush(stdout);
    if (scanf("%lf %lf%*[^\n]", &cost, &violation) != 2) exit(0);
    return violation == 0 ? cost : -1;
}

/* Narrows random pipes by one size, until many in a row have failed. */
static double descend(int *design) {
    double cost = evaluate(design);
    for (int failures = 0; failures < 2 * pipes; failures++) {
        int pipe = rand() % pipes;
        if (design[pipe] == 0) continue;
        design[pipe]--;
        double narrower = evaluate(design);
        if (narrower < 0) {
            design[pipe]++;
        } else {
            cost = narrower;
            failures = 0;
        }
    }
    return cost;
}

int main(void) {
    char *json = read_line();
    srand((unsigned)strtoul(value_of(json, "\"seed\":"), NULL, 10) + 1);
    size_t room = strlen(json) * sizeof(int);
    int *top = malloc(room), *best = malloc(room), *design = malloc(room);
    if (!top || !best || !design) return 1;
    for (char *next = strchr(value_of(json, "\"option_counts\":"), '['); *next != ']';)
        top[pipes++] = (int)strtol(next + 1, &next, 10) - 1;

    memcpy(best, top, pipes * sizeof(int));
    for (double least = descend(best);;) {
        for (int pipe = 0; pipe < pipes; pipe++)
            design[pipe] = best[pipe] + (best[pipe] < top[pipe] && rand() % 3 == 0);
        double cost = descend(design);
        if (cost >= 0 && (least < 0 || cost <= least)) {
            least = cost;
            memcpy(best, design, pipes * sizeof(int));
        }
    }
}
