/* Does nothing but one store, so its run time is a tool's start-up and exit. */
int arguments;

int main(int argc, char **argv) {
    arguments = argc;
    return argv[0] == 0;
}
