/* Before a tidy-up. Compare with: kao diff examples/old.c examples/new.c */

int send_all(struct link *link)
{
    int sent = 0;
again:
    if (link->closed)
        goto out;
    if (!link->pending)
        goto out;
    sent += send_one(link);
    goto again;
out:
    return sent;
}

void wake(struct task *task)
{
    if (task->asleep) {
        if (task->asleep)
            resume(task);
    }
}

void copy_in(struct request *user)
{
    if (user->small)
        copy_small(user);
    else
        copy_large(user);
}

int is_ready(struct device *device)
{
    if (device && device->ready)
        return 1;
    return 0;
}

void on_key(int key)
{
    switch (key) {
    case 'q':
        save();
        break;
    case 'x':
        quit();
    }
}
