/* A compiled model. It reads its year from c.conf; `model crash YEAR` and `model wait YEAR` do that in one year. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int main(int count, char **words) {
  int year;
  char name[32];
  FILE *file = fopen("c.conf", "rb");
  if (!file || fscanf(file, "%d", &year) != 1) return 2;
  if (count == 3 && atoi(words[2]) == year) {
    if (!strcmp(words[1], "crash")) *(volatile int *)0 = 1;
    file = fopen("../waiting", "wb");
    fputs("1\n", file);
    fclose(file);
    while (access("../go", F_OK)) usleep(20000);
  }
  sprintf(name, "C%d.csv", year);
  fprintf(fopen(name, "wb"), "year; 1; %d\n", year);
  return 0;
}
