// The C library stops one byte short of what the other thread writes.
#include <pthread.h>
#include <stdio.h>
#include <string.h>

char cleared[8], named[8], measured[8] = "text", compared[8] = "abcdefg", searched[8] = "abcdefg";
char printed[8], shown[8] = "abcdefg";

static void *work(void *sum) {
  memset(cleared, 0, 5);
  strcpy(named, "name");
  *(long *)sum = strlen(measured) + (strcmp(compared, "abcdX") > 0);
  *(long *)sum += strchr(searched, 'e') - searched;
  *(long *)sum += snprintf(printed, sizeof printed, "%.0f%.*s", 1.0, 3, shown);
  return NULL;
}

int main(void) {
  pthread_t thread;
  long sum;
  pthread_create(&thread, NULL, work, &sum);
  cleared[5] = named[5] = measured[5] = compared[5] = searched[5] = printed[5] = shown[3] = 'z';
  pthread_join(thread, NULL);
  return sum != 13;
}
