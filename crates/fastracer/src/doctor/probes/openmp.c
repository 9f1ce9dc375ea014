int slots[8];

int main(int argc, char **argv) {
    (void)argv;
#pragma omp parallel for
    for (int i = 0; i < 8; i++)
        slots[i / argc] += i;
}
