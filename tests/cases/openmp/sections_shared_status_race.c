// Two sections store to one status word, whether or not the same thread runs both.
#include <stdio.h>

int status, audio[32], video[32];

__attribute__((noinline)) void decode(int *stream, int gain) {
  for (int i = 0; i < 32; i++) stream[i] = i * gain;
  status = stream[31]; // race:A
}

int main(int argc, char **argv __attribute__((unused))) {
#pragma omp parallel sections
  {
#pragma omp section
    decode(audio, argc);
#pragma omp section
    decode(video, argc + 1);
  }
  printf("%d\n", status);
  return 0;
}
