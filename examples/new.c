/* After the tidy-up, which went well in places. */

int send_all(struct link *link)
{
    int sent = 0;
    while (!link->closed && link->pending)
        sent += send_one(link);
    return sent;
}

void wake(struct task *task)
{
    if (task->asleep)
        resume(task);
}

void copy_in(struct request *user)
{
    if (user->small) {
        copy_small(user);
        return;
    }
    if (!user->small)
        copy_large(user);
}

int is_ready(struct device *device)
{
    if (!device->ready || device == NULL)
        return 0;
    return 1;
}

void on_key(int key)
{
    switch (key) {
    case 'q':
        save();
    case 'x':
        quit();
    }
}
